//go:build !purego

#include "textflag.h"

// Subtracting the 16 bytes at offset n, with saturation, leaves the values of the
// last n digits and zeroes before them.
DATA keep<>+0(SB)/8, $0xffffffffffffffff
DATA keep<>+8(SB)/8, $0xffffffffffffffff
DATA keep<>+16(SB)/8, $0x3030303030303030
DATA keep<>+24(SB)/8, $0x3030303030303030
GLOBL keep<>(SB), RODATA|NOPTR, $32

#define SPLAT(bits, x, y) MOVQ $bits, AX; VMOVQ AX, x; VPBROADCASTQ x, y

// func parseBareRowsAVX2(ids []int64, text []byte, at int, delimiter byte) (added, next int)
//
// One look at 64 bytes finds the ends of the ids of up to four rows. The two ids of a
// row are then converted side by side, one in each half of a register.
TEXT ·parseBareRowsAVX2(SB), NOSPLIT, $16-80
	MOVQ    ids_base+0(FP), DI
	MOVQ    ids_len+8(FP), AX
	LEAQ    -64(DI)(AX*8), AX
	MOVQ    AX, 0(SP)                  // the last place with room for four rows
	MOVQ    text_base+24(FP), SI
	MOVQ    text_len+32(FP), AX
	LEAQ    -65(SI)(AX*1), AX
	MOVQ    AX, 8(SP)                  // the last start of a window, with a byte after it
	ADDQ    at+48(FP), SI
	MOVBLZX delimiter+56(FP), R12
	LEAQ    keep<>+1(SB), R13
	SPLAT(0x4646464646464646, X8, Y8)  // moves the digits to the top of the signed bytes
	SPLAT(0x7676767676767676, X9, Y9)
	SPLAT(0x010a010a010a010a, X10, Y10)
	SPLAT(0x0001006400010064, X11, Y11)
	SPLAT(0x0001271000012710, X12, Y12)
	SPLAT(100000000, X13, Y13)

window:
	XORL      R8, R8                   // where the row starts in the window
	CMPQ      SI, 8(SP)
	JGT       done
	CMPQ      DI, 0(SP)
	JGT       done
	VPADDB    (SI), Y8, Y0
	VPADDB    32(SI), Y8, Y1
	VPCMPGTB  Y0, Y9, Y0
	VPCMPGTB  Y1, Y9, Y1
	VPMOVMSKB Y0, DX
	VPMOVMSKB Y1, AX
	SHLQ      $32, AX
	ORQ       AX, DX                   // the bytes that are not digits
	MOVL      $4, R11

row:
	TZCNTQ DX, AX                      // the end of the first id
	BLSRQ  DX, DX
	JZ     spent
	TZCNTQ DX, BX                      // and of the second
	BLSRQ  DX, DX
	LEAQ   -1(AX), R9
	SUBQ   R8, R9                      // their lengths, less one
	LEAQ   -2(BX), R10
	SUBQ   AX, R10
	MOVQ   R9, CX
	ORQ    R10, CX
	CMPQ   CX, $15
	JHI    done
	CMPB   (SI)(AX*1), R12
	JNE    done
	CMPB   (SI)(R8*1), $'0'
	JEQ    firstZero

first:
	CMPB 1(SI)(AX*1), $'0'
	JEQ  secondZero

second:
	CMPB (SI)(BX*1), $10
	JNE  carriageReturn
	LEAQ 1(BX), R8

convert:
	VMOVDQU     -16(SI)(AX*1), X0
	VINSERTI128 $1, -16(SI)(BX*1), Y0, Y0
	VMOVDQU     (R13)(R9*1), X1
	VINSERTI128 $1, (R13)(R10*1), Y1, Y1
	VPSUBUSB    Y1, Y0, Y0
	VPMADDUBSW  Y10, Y0, Y0            // numbers of two digits,
	VPMADDWD    Y11, Y0, Y0            // of four,
	VPACKUSDW   Y0, Y0, Y0
	VPMADDWD    Y12, Y0, Y0            // of eight,
	VPSRLQ      $32, Y0, Y1
	VPMULUDQ    Y13, Y0, Y0
	VPADDQ      Y1, Y0, Y0             // and of sixteen
	VPERMQ      $0x08, Y0, Y0
	VMOVDQU     X0, (DI)
	ADDQ        $16, DI
	DECL        R11
	JNZ         row

spent:
	ADDQ  R8, SI
	TESTQ R8, R8
	JNZ   window

done:
	VZEROUPPER
	ADDQ R8, SI
	SUBQ text_base+24(FP), SI
	MOVQ SI, next+72(FP)
	SUBQ ids_base+0(FP), DI
	SHRQ $3, DI
	MOVQ DI, added+64(FP)
	RET

firstZero:
	TESTQ R9, R9
	JZ    first
	JMP   done

secondZero:
	TESTQ R10, R10
	JZ    second
	JMP   done

carriageReturn:
	CMPW  (SI)(BX*1), $0x0a0d
	JNE   done
	BLSRQ DX, DX
	LEAQ  2(BX), R8
	JMP   convert
