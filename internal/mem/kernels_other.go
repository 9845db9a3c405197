//go:build !amd64 || purego

package mem

import "unsafe"

const hasKernels = false

func gatherKernel(uintptr) func(into, values unsafe.Pointer, slots *uint32, n int) { return nil }

func totals64(_, _ unsafe.Pointer, _ *uint32, _ int, _ uint64) {}

var scatter = scatterPlain
