//go:build !purego

package sketch

import "testing"

func TestNEONKernels(t *testing.T) {
	checkKernel(t, minNEON, least)
	checkKernel(t, orNEON, either)
}
