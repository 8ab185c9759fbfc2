//go:build !noasm

// The trellis for NEON, one lane at a time. Its portable twin, in kernels.go, says what it does.
//
//	V0-V3    metrics          V12, V13  where the costs of X and Y lie
//	V4-V7    paths            V14, V15  what zeros and ones would cost
//	V8-V11   branches' codes  V16       costs of the codes, the next step's lowest
//	V17-V19  scratch          V20-V27   survivors of the two rows of butterflies
//	V28-V30  0, 1 and 2       V31       scratch

#include "go_asm.h"
#include "textflag.h"

// Instructions on 16 bytes that Go's assembler lacks. Their operands are the numbers of registers.
#define UQADD(m, n, d) WORD $(0x6e200c00 | m<<16 | n<<5 | d)
#define SMAX(m, n, d)  WORD $(0x4e206400 | m<<16 | n<<5 | d)
#define UMINV(n, d)    WORD $(0x6e31a800 | n<<5 | d)

// CHOOSE takes the lesser of V19 and V31, and its path. A tie goes to the lower state.
#define CHOOSE(lowPath, highPath, metric, path) \
	VUMIN V19.B16, V31.B16, metric.B16;  \
	VCMEQ V19.B16, metric.B16, path.B16; \
	VBSL  highPath.B16, lowPath.B16, path.B16

#define BUTTERFLIES(same, other, low, high, lowPath, highPath, even, odd, evenPath, oddPath) \
	VTBL same.B16, [V16.B16], V17.B16;         \
	VTBL other.B16, [V16.B16], V18.B16;        \
	UQADD(17, low, 19);                        \
	UQADD(18, high, 31);                       \
	CHOOSE(lowPath, highPath, even, evenPath); \
	UQADD(18, low, 19);                        \
	UQADD(17, high, 31);                       \
	CHOOSE(lowPath, highPath, odd, oddPath)

#define ZIP(even, odd, first, second) \
	VZIP1 odd.B16, even.B16, first.B16; \
	VZIP2 odd.B16, even.B16, second.B16

#define STEP \
	BUTTERFLIES(V8, V9, 0, 2, V4, V6, V20, V21, V22, V23);   \
	BUTTERFLIES(V10, V11, 1, 3, V5, V7, V24, V25, V26, V27); \
	ZIP(V20, V21, V0, V1);                                   \
	ZIP(V24, V25, V2, V3);                                   \
	ZIP(V22, V23, V4, V5);                                   \
	ZIP(V26, V27, V6, V7);                                   \
	VEXT $4, V16.B16, V16.B16, V16.B16

// COSTS prepares the four steps whose soft bits are in one half of V14 and V15.
#define COSTS(half) \
	half V15.D2, V14.D2, V16.D2;      \
	VTBL V12.B16, [V16.B16], V17.B16; \
	VTBL V13.B16, [V16.B16], V18.B16; \
	VADD V17.B16, V18.B16, V16.B16

// MARK notes a bit in the paths that leave the upper states.
#define MARK(bit) \
	VADD bit.B16, V6.B16, V6.B16; \
	VADD bit.B16, V7.B16, V7.B16

// FINISH ends a block for one row of states, given the least metric in V17.
#define FINISH(metric, path) \
	VSUB V17.B16, metric.B16, metric.B16; \
	VST1 [path.B16], (R0);                \
	ADD  $const_rowBytes, R0

// func forwardNEON(paths *byte, soft *int8, c *constants)
TEXT ·forwardNEON(SB), NOSPLIT, $0-24
	MOVD   paths+0(FP), R0
	MOVD   soft+8(FP), R1
	MOVD   c+16(FP), R2
	MOVD   $const_blocks, R3
	VLD1.P 64(R2), [V8.B16, V9.B16, V10.B16, V11.B16]
	VLD1.P 32(R2), [V12.B16, V13.B16]
	VMOVI  $0, V0.B16
	VMOVI  $0, V1.B16
	VMOVI  $0, V2.B16
	VMOVI  $0, V3.B16
	VMOVI  $0, V28.B16
	VMOVI  $1, V29.B16
	VMOVI  $2, V30.B16

block:
	VLD1   (R2), [V4.B16, V5.B16, V6.B16, V7.B16]
	VLD1.P 16(R1), [V14.B16]
	SMAX(28, 14, 15)
	VSUB   V14.B16, V15.B16, V14.B16

	COSTS(VZIP1)
	STEP
	STEP
	STEP
	STEP
	COSTS(VZIP2)
	STEP
	STEP
	MARK(V30)
	STEP
	MARK(V29)
	STEP

	VUMIN V0.B16, V1.B16, V17.B16
	VUMIN V2.B16, V3.B16, V18.B16
	VUMIN V17.B16, V18.B16, V17.B16
	UMINV(17, 17)
	VDUP  V17.B[0], V17.B16
	FINISH(V0, V4)
	FINISH(V1, V5)
	FINISH(V2, V6)
	FINISH(V3, V7)
	SUBS  $1, R3
	BNE   block
	RET
