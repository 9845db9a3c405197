//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Scalar loads with a prefetch measure faster than the vector gather instructions. The
// slots are read once, so they are asked for in a way that spares the values' cache.
#define EACH(ONE, SIZE) \
	MOVQ        into+0(FP), DI    \
	MOVQ        values+8(FP), BX  \
	MOVQ        slots+16(FP), SI  \
	MOVQ        n+24(FP), CX      \
next:                             \
	PREFETCHNTA 1536(SI)          \
	ONE(0); ONE(1); ONE(2); ONE(3); ONE(4); ONE(5); ONE(6); ONE(7) \
	ADDQ        $32, SI           \
	ADDQ        $(8*SIZE), DI     \
	SUBQ        $8, CX            \
	JG          next              \
	RET

#define SLOT(i, SIZE) \
	MOVL       (4*(i+const_lookAhead))(SI), R8 \
	PREFETCHT0 (BX)(R8*SIZE)                   \
	MOVL       (4*i)(SI), DX

#define COPY32(i) SLOT(i, 4); MOVL (BX)(DX*4), AX; MOVL AX, (4*i)(DI)
#define COPY64(i) SLOT(i, 8); MOVQ (BX)(DX*8), AX; MOVQ AX, (8*i)(DI)
#define ADD64(i)  SLOT(i, 8); ADDQ (BX)(DX*8), AX; MOVQ AX, (8*i)(DI)

TEXT ·gather32(SB), NOSPLIT, $0-32
	EACH(COPY32, 4)

TEXT ·gather64(SB), NOSPLIT, $0-32
	EACH(COPY64, 8)

TEXT ·totals64(SB), NOSPLIT, $0-40
	MOVQ total+32(FP), AX
	EACH(ADD64, 8)

// Each bucket's next cache lines are asked for early, or the stores would wait in turn.
TEXT ·scatter(SB), NOSPLIT, $0-96
	MOVQ values_base+0(FP), R9
	MOVQ keys_base+24(FP), R10
	MOVQ cursors_base+48(FP), R8
	MOVQ records_base+72(FP), SI
	MOVQ records_len+80(FP), CX

next:
	MOVWLZX    6(SI), AX
	MOVL       (SI), R11
	MOVWLZX    4(SI), R12
	MOVQ       (R8)(AX*8), DX
	LEAQ       1(DX), DI
	MOVQ       DI, (R8)(AX*8)
	MOVL       R11, (R9)(DX*4)
	MOVW       R12, (R10)(DX*2)
	PREFETCHT0 64(R9)(DX*4)
	PREFETCHT0 64(R10)(DX*2)
	ADDQ       $8, SI
	DECQ       CX
	JNZ        next
	RET
