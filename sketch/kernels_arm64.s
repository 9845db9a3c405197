//go:build !purego

#include "textflag.h"

// MERGE applies OP to dst and src, 64 bytes at a time, and stores in dst. It never
// touches a last part of under 64 bytes.
#define MERGE(OP) \
	MOVD   dst_base+0(FP), R0                          \
	MOVD   dst_len+8(FP), R2                           \
	MOVD   src_base+24(FP), R1                         \
	B      test                                        \
next:                                                  \
	VLD1   (R0), [V0.B16, V1.B16, V2.B16, V3.B16]      \
	VLD1.P 64(R1), [V4.B16, V5.B16, V6.B16, V7.B16]    \
	OP     V4.B16, V0.B16, V0.B16                      \
	OP     V5.B16, V1.B16, V1.B16                      \
	OP     V6.B16, V2.B16, V2.B16                      \
	OP     V7.B16, V3.B16, V3.B16                      \
	VST1.P [V0.B16, V1.B16, V2.B16, V3.B16], 64(R0)    \
test:                                                  \
	SUBS   $64, R2                                     \
	BGE    next                                        \
	RET

TEXT ·minNEON(SB), NOSPLIT, $0-48
	MERGE(VUMIN)

TEXT ·orNEON(SB), NOSPLIT, $0-48
	MERGE(VORR)
