//go:build !(amd64 || arm64) || purego

package sketch

func minInto(dst, src []byte) { minPortable(dst, src) }
func orInto(dst, src []byte)  { orPortable(dst, src) }
