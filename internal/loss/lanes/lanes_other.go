//go:build !amd64 || noasm

package lanes

func addVector([]int32, []uint64, int, []Term) int { return 0 }

func chargeVector([]float64, []uint64, []uint64, []int32, int32, int32, Price) bool { return false }
