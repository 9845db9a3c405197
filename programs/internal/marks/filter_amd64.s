//go:build !purego

#include "textflag.h"

// Sixteen entries at a time: gather their bytes, and pack those that are not 0.
TEXT ·filterAVX512(SB), NOSPLIT, $0-80
	MOVQ         t_base+0(FP), BX
	MOVQ         hits_base+24(FP), DI
	MOVQ         entries_base+48(FP), SI
	MOVQ         entries_len+56(FP), CX
	XORQ         AX, AX
	MOVL         $0xff, DX
	VPBROADCASTD DX, Z3
	MOVL         $0xffff, R8
	JMP          test

next:
	MOVQ          $16, DX
	CMPQ          CX, DX
	CMOVQLT       CX, DX
	BZHIL         DX, R8, DX
	KMOVW         DX, K1
	VMOVDQU32.Z   (SI), K1, Z0
	VPSRLD        $1, Z0, Z1
	VPXORD        Z2, Z2, Z2
	VPGATHERDD    (BX)(Z1*1), K1, Z2
	VPTESTMD      Z3, Z2, K2
	VPCOMPRESSD.Z Z0, K2, Z4
	VMOVDQU32     Z4, (DI)(AX*4)
	KMOVW         K2, DX
	POPCNTL       DX, DX
	ADDQ          DX, AX
	ADDQ          $64, SI
	SUBQ          $16, CX

test:
	TESTQ CX, CX
	JG    next
	MOVQ  AX, ret+72(FP)
	VZEROUPPER
	RET
