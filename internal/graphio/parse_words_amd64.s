//go:build !purego

#include "textflag.h"

// FIELD copies the id at AX, of up to 63 plain bytes, to DX as a word. It moves both
// past it, and leaves its length in CX.
#define FIELD(bare) \
	MOVBLZX   (AX), R11         \
	CMPQ      R11, R13          \
	JNE       2(PC)             \
	INCQ      AX                \
	VMOVDQU   (AX), Y0          \
	VMOVDQU   32(AX), Y1        \
	VMOVDQU   Y0, 1(DX)         \
	VMOVDQU   Y1, 33(DX)        \
	VPCMPGTB  Y0, Y8, Y2        \
	VPCMPGTB  Y1, Y8, Y3        \
	VPCMPEQB  Y0, Y9, Y0        \
	VPCMPEQB  Y1, Y9, Y1        \
	VPOR      Y0, Y2, Y0        \
	VPOR      Y1, Y3, Y1        \
	VPMOVMSKB Y0, CX            \
	VPMOVMSKB Y1, BX            \
	SHLQ      $32, BX           \
	ORQ       BX, CX            \
	TZCNTQ    CX, CX            \
	JLS       done              \
	MOVB      CX, (DX)          \
	LEAQ      1(DX)(CX*1), DX   \
	ADDQ      CX, AX            \
	CMPQ      R11, R13          \
	JNE       bare              \
	CMPB      (AX), R13         \
	JNE       done              \
	INCQ      AX

// func parseLongWordsAVX2(words, text []byte, delimiter, quote int) (size, used, rows int)
TEXT ·parseLongWordsAVX2(SB), NOSPLIT, $0-88
	MOVQ         words_base+0(FP), DI
	MOVQ         text_base+24(FP), SI
	MOVQ         text_len+32(FP), R8
	LEAQ         -160(SI)(R8*1), R8    // the last start of a row that can be read whole
	MOVQ         delimiter+48(FP), R12
	MOVQ         quote+56(FP), R13
	XORL         R9, R9
	MOVQ         $'#', AX              // as signed bytes, all that are not plain are less
	VMOVQ        AX, X8
	VPBROADCASTB X8, Y8
	VMOVQ        R12, X9
	VPBROADCASTB X9, Y9

row:
	CMPQ SI, R8
	JGT  done
	CMPB (SI), $'#'
	JEQ  done
	CMPB (SI), $'%'
	JEQ  done
	MOVQ SI, AX
	MOVQ DI, DX
	FIELD(first)

first:
	CMPQ CX, $20
	JLE  done
	CMPB (AX), R12
	JNE  done
	INCQ AX
	FIELD(second)

second:
	CMPB (AX), $13
	JNE  2(PC)
	INCQ AX
	CMPB (AX), $10
	JNE  done
	LEAQ 1(AX), SI
	MOVQ DX, DI
	INCQ R9
	JMP  row

done:
	VZEROUPPER
	SUBQ words_base+0(FP), DI
	MOVQ DI, size+64(FP)
	SUBQ text_base+24(FP), SI
	MOVQ SI, used+72(FP)
	MOVQ R9, rows+80(FP)
	RET
