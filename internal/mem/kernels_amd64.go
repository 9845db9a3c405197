//go:build !purego

package mem

import "unsafe"

const hasKernels = true

func gatherKernel(size uintptr) func(into, values unsafe.Pointer, slots *uint32, n int) {
	switch size {
	case 4:
		return gather32
	case 8:
		return gather64
	}
	return nil
}

//go:noescape
func gather32(into, values unsafe.Pointer, slots *uint32, n int)

//go:noescape
func gather64(into, values unsafe.Pointer, slots *uint32, n int)

//go:noescape
func totals64(into, values unsafe.Pointer, slots *uint32, n int, total uint64)

//go:noescape
func scatter(values []uint32, keys []uint16, cursors []int, records []uint64)
