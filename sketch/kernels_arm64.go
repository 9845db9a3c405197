//go:build !purego

package sketch

func minInto(dst, src []byte) { minNEON(dst, src[:len(dst)]) }
func orInto(dst, src []byte)  { orNEON(dst, src[:len(dst)]) }

//go:noescape
func minNEON(dst, src []byte)

//go:noescape
func orNEON(dst, src []byte)
