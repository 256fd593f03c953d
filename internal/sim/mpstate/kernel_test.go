package mpstate

import "testing"

func eachKernel(t *testing.T, body func(t *testing.T)) { body(t) }
