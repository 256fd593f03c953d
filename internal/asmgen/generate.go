// Package asmgen writes all of slackfree's assembly, with one command for each
// package that has some. It is a module of its own so that users of slackfree do
// not depend on avo. To write every file again, run this at the top of a checkout:
//
//	go generate -C internal/asmgen
package asmgen

//go:generate go run ./chain -pkg chain -out ../sim/chain/simd_amd64.s -stubs ../sim/chain/simd_amd64.go
//go:generate go run ./lanes -pkg lanes -out ../loss/lanes/lanes_amd64.s -stubs ../loss/lanes/stubs_amd64.go
//go:generate go run ./statevec -isa AVX2 -pkg kernel -out ../sim/statevec/kernel/avx2_amd64.s -stubs ../sim/statevec/kernel/avx2_amd64.go
//go:generate go run ./statevec -isa AVX512 -pkg kernel -out ../sim/statevec/kernel/avx512_amd64.s -stubs ../sim/statevec/kernel/avx512_amd64.go
//go:generate go run ./mps -pkg mps -out ../sim/mps/simd_amd64.s -stubs ../sim/mps/simd_amd64.go
