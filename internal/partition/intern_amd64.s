//go:build !purego

#include "textflag.h"

// func prefetchLookup(entry *atomic.Uint64, record *byte)
TEXT ·prefetchLookup(SB), NOSPLIT, $0-16
	MOVQ       entry+0(FP), AX
	MOVQ       record+8(FP), BX
	PREFETCHT0 (AX)
	PREFETCHT0 (BX)
	PREFETCHT0 43(BX)
	RET
