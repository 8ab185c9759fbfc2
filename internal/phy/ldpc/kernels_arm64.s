//go:build !noasm

// The LDPC decoder's kernels for NEON. Their portable twins, in kernels.go, say what they do.
// A step of 64 lanes is four registers.

#include "go_asm.h"
#include "textflag.h"

// READS is the size of one edge's offsets: 32 bits for each step.
#define READS (4*const_steps)

// Instructions on 16 bytes, many of which Go's assembler lacks. Their operands are the numbers of
// registers, in Go's order: SQSUB(m, n, d) is d = n - m.
#define SQADD(m, n, d) WORD $(0x4e200c00 | m<<16 | n<<5 | d)
#define SQSUB(m, n, d) WORD $(0x4e202c00 | m<<16 | n<<5 | d)
#define UQSUB(m, n, d) WORD $(0x6e202c00 | m<<16 | n<<5 | d)
#define SMAX(m, n, d)  WORD $(0x4e206400 | m<<16 | n<<5 | d)
#define SMIN(m, n, d)  WORD $(0x4e206c00 | m<<16 | n<<5 | d)
#define UMAX(m, n, d)  WORD $(0x6e206400 | m<<16 | n<<5 | d)
#define UMIN(m, n, d)  WORD $(0x6e206c00 | m<<16 | n<<5 | d)
#define PLUS(m, n, d)  WORD $(0x4e208400 | m<<16 | n<<5 | d)
#define MINUS(m, n, d) WORD $(0x6e208400 | m<<16 | n<<5 | d)
#define TIMES(m, n, d) WORD $(0x4e209c00 | m<<16 | n<<5 | d)
#define XOR(m, n, d)   WORD $(0x6e201c00 | m<<16 | n<<5 | d)
#define ABS(n, d)      WORD $(0x4e20b800 | n<<5 | d)
// NEGATIVE sets the bytes that are negative to -1, and the others to 0.
#define NEGATIVE(n, d) WORD $(0x4e20a800 | n<<5 | d)
// UADALP adds pairs of unsigned bytes to the 16-bit lanes of d.
#define UADALP(n, d)   WORD $(0x6e206800 | n<<5 | d)

// REPEAT copies the first step of a ring to just after its group.
#define REPEAT(ring, tmp) \
	VLD1 (ring), [V0.B16, V1.B16, V2.B16, V3.B16]; \
	ADD  $const_GroupSize, ring, tmp;              \
	VST1 [V0.B16, V1.B16, V2.B16, V3.B16], (tmp)

// func loadNEON(beliefs, llr *int8, groups int)
TEXT ·loadNEON(SB), NOSPLIT, $0-24
	MOVD  beliefs+0(FP), R0
	MOVD  llr+8(FP), R1
	MOVD  groups+16(FP), R2
	VMOVI $(256-const_maxInput), V30.B16
	VMOVI $const_maxInput, V31.B16

group:
	// Downwards, so that the last load ends with the group. The first eight lanes are left over.
	MOVD $(const_GroupSize-16), R3

lanes:
	ADD  R3, R1, R4
	VLD1 (R4), [V0.B16]
	SMAX(30, 0, 0)
	SMIN(31, 0, 0)
	ADD  R3, R0, R4
	VST1 [V0.B16], (R4)
	SUBS $16, R3
	BGE  lanes
	VLD1 (R1), [V0.B16]
	SMAX(30, 0, 0)
	SMIN(31, 0, 0)
	VST1 [V0.B16], (R0)

	REPEAT(R0, R4)
	ADD  $const_GroupSize, R1
	ADD  $const_ringSize, R0
	SUBS $1, R2
	BNE  group
	RET

// INCLUDE tells a register of checks about one more edge. It spoils V4 and V5.
#define INCLUDE(edge, least, second, third, parity) \
	ABS(edge, 4);              \
	XOR(edge, parity, parity); \
	UMAX(4, second, 5);        \
	UMIN(5, third, third);     \
	UMAX(4, least, 5);         \
	UMIN(5, second, second);   \
	UMIN(4, least, least)

// COMBINE is the sum-product rule, into V4. It spoils V5.
#define COMBINE(near, low, high) \
	MINUS(low, high, 4);            \
	PLUS(low, high, 5);             \
	UMIN(30, 4, 4);                 \
	UMIN(30, 5, 5);                 \
	VTBL V4.B16, [near.B16], V4.B16; \
	VTBL V5.B16, [V28.B16], V5.B16; \
	UQSUB(5, 4, 4);                 \
	UQSUB(4, low, 4)

// CONCLUDE stores what a register of checks will send, and adds their doubts to V27.
#define CONCLUDE(lane, least, second, third, parity) \
	COMBINE(V28, second, third);           \
	PLUS(least, 4, 4);                     \
	FMOVQ F4, (workspace_reach+lane)(R0);  \
	COMBINE(V29, least, second);           \
	FMOVQ F4, (workspace_floor+lane)(R0);  \
	NEGATIVE(parity, 5);                   \
	XOR(31, 5, 5);                         \
	FMOVQ F5, (workspace_sign+lane)(R0);   \
	XOR(5, 4, 4);                          \
	UADALP(4, 27)

// FOUR fills four registers with a byte.
#define FOUR(byte, a, b, c, d) \
	VMOVI $byte, a.B16; \
	VMOVI $byte, b.B16; \
	VMOVI $byte, c.B16; \
	VMOVI $byte, d.B16

// func gatherNEON(work, beliefs, old *int8, from *uint32, edges int) (doubt int)
TEXT ·gatherNEON(SB), NOSPLIT, $0-48
	MOVD  work+0(FP), R0
	MOVD  beliefs+8(FP), R1
	MOVD  old+16(FP), R2
	MOVD  from+24(FP), R3
	MOVD  edges+32(FP), R4
	MOVD  $·corrections(SB), R5
	VLD1  (R5), [V28.B16, V29.B16] // Exact and Ample
	VMOVI $15, V30.B16             // their last place
	VMOVI $127, V31.B16
	VMOVI $0, V27.B16              // each lane gets 48 doubts, which 16 bits hold
	MOVD  $const_steps, R5
	MOVD  $const_rowSize, R11

step:
	FOUR(const_maxMessage, V8, V9, V10, V11)
	FOUR(const_maxMessage, V12, V13, V14, V15)
	FOUR(const_maxMessage, V16, V17, V18, V19)
	FOUR(0, V20, V21, V22, V23)
	MOVD R3, R6
	MOVD R2, R7
	ADD  $workspace_edges, R0, R8
	MOVD R4, R9

edge:
	MOVWU.P READS(R6), R10
	ADD     R1, R10
	VLD1    (R10), [V0.B16, V1.B16, V2.B16, V3.B16]
	VLD1.P  (R7)(R11), [V4.B16, V5.B16, V6.B16, V7.B16]
	SQSUB(4, 0, 0)
	SQSUB(5, 1, 1)
	SQSUB(6, 2, 2)
	SQSUB(7, 3, 3)
	VST1.P  [V0.B16, V1.B16, V2.B16, V3.B16], (R8)(R11)
	INCLUDE(0, 8, 12, 16, 20)
	INCLUDE(1, 9, 13, 17, 21)
	INCLUDE(2, 10, 14, 18, 22)
	INCLUDE(3, 11, 15, 19, 23)
	SUBS    $1, R9
	BNE     edge

	CONCLUDE(0, 8, 12, 16, 20)
	CONCLUDE(16, 9, 13, 17, 21)
	CONCLUDE(32, 10, 14, 18, 22)
	CONCLUDE(48, 11, 15, 19, 23)
	ADD  $const_stepSize, R0
	ADD  $const_stepSize, R2
	ADD  $4, R3
	SUBS $1, R5
	BNE  step

	VUADDLV V27.H8, V27
	VMOV    V27.S[0], R0
	MOVD    R0, doubt+40(FP)
	RET

// SEND adds a register of checks' message along edge to rest, into belief. It leaves in rest what
// the belief took in, and spoils V24.
#define SEND(edge, rest, floor, reach, sign, belief) \
	ABS(edge, belief);              \
	UQSUB(belief, reach, belief);   \
	UMAX(floor, belief, belief);    \
	XOR(sign, edge, 24);            \
	SMAX(30, 24, 24);               \
	SMIN(31, 24, 24);               \
	TIMES(24, belief, belief);      \
	SQADD(rest, belief, belief);    \
	MINUS(rest, belief, rest)

// func scatterNEON(work, beliefs, old, messages *int8, writes, again *uint32, plain, repeats int)
TEXT ·scatterNEON(SB), NOSPLIT, $0-64
	MOVD  work+0(FP), R0
	MOVD  beliefs+8(FP), R1
	MOVD  old+16(FP), R2
	MOVD  messages+24(FP), R3
	MOVD  writes+32(FP), R4
	MOVD  again+40(FP), R5
	MOVD  plain+48(FP), R6
	MOVD  repeats+56(FP), R7
	ADD   R7, R6                    // edges left: the last R7 of them are repeats
	ADD   $workspace_edges, R0, R8
	VMOVI $255, V30.B16
	VMOVI $1, V31.B16

edge:
	MOVWU.P 4(R4), R9
	ADD     R1, R9                  // the ring
	MOVD    R9, R10
	ADD     $workspace_floor, R0, R11
	ADD     $workspace_reach, R0, R12
	ADD     $workspace_sign, R0, R13
	MOVD    $const_steps, R14

step:
	VLD1   (R8), [V0.B16, V1.B16, V2.B16, V3.B16]
	VLD1.P 64(R8), [V4.B16, V5.B16, V6.B16, V7.B16]
	CMP    R7, R6
	BGT    send

	// The group has been written since the edge was read.
	MOVWU.P 4(R5), R15
	ADD     R1, R15
	VLD1    (R15), [V4.B16, V5.B16, V6.B16, V7.B16]
	VLD1    (R2), [V8.B16, V9.B16, V10.B16, V11.B16]
	SQSUB(8, 4, 4)
	SQSUB(9, 5, 5)
	SQSUB(10, 6, 6)
	SQSUB(11, 7, 7)

send:
	VLD1.P 64(R11), [V8.B16, V9.B16, V10.B16, V11.B16]
	VLD1.P 64(R12), [V12.B16, V13.B16, V14.B16, V15.B16]
	VLD1.P 64(R13), [V16.B16, V17.B16, V18.B16, V19.B16]
	SEND(0, 4, 8, 12, 16, 20)
	SEND(1, 5, 9, 13, 17, 21)
	SEND(2, 6, 10, 14, 18, 22)
	SEND(3, 7, 11, 15, 19, 23)
	VST1.P [V4.B16, V5.B16, V6.B16, V7.B16], 64(R3)
	VST1.P [V20.B16, V21.B16, V22.B16, V23.B16], 64(R10)
	ADD    $const_stepSize, R2
	SUBS   $1, R14
	BNE    step

	REPEAT(R9, R10)
	SUBS $1, R6
	BNE  edge
	RET

// func failuresNEON(beliefs *int8, from *uint32, edges int) (odd int)
TEXT ·failuresNEON(SB), NOSPLIT, $0-32
	MOVD  beliefs+0(FP), R0
	MOVD  from+8(FP), R1
	MOVD  edges+16(FP), R2
	MOVD  $const_steps, R3
	VMOVI $0, V8.B16

step:
	FOUR(0, V4, V5, V6, V7)
	MOVD R1, R4
	MOVD R2, R5

edge:
	MOVWU.P READS(R4), R6
	ADD     R0, R6
	VLD1    (R6), [V0.B16, V1.B16, V2.B16, V3.B16]
	XOR(0, 4, 4)
	XOR(1, 5, 5)
	XOR(2, 6, 6)
	XOR(3, 7, 7)
	SUBS    $1, R5
	BNE     edge

	VUSRA $7, V4.B16, V8.B16
	VUSRA $7, V5.B16, V8.B16
	VUSRA $7, V6.B16, V8.B16
	VUSRA $7, V7.B16, V8.B16
	ADD   $4, R1
	SUBS  $1, R3
	BNE   step

	VUADDLV V8.B16, V8
	VMOV    V8.H[0], R0
	MOVD    R0, odd+24(FP)
	RET

// SIGNS packs the signs of the step at R2's offset into R5, the first of each eight highest.
#define SIGNS \
	MOVWU.P 4(R2), R5;                              \
	ADD     R1, R5;                                 \
	VLD1    (R5), [V0.B16, V1.B16, V2.B16, V3.B16]; \
	NEGATIVE(0, 0);                                 \
	NEGATIVE(1, 1);                                 \
	NEGATIVE(2, 2);                                 \
	NEGATIVE(3, 3);                                 \
	VAND    V31.B16, V0.B16, V0.B16;                \
	VAND    V31.B16, V1.B16, V1.B16;                \
	VAND    V31.B16, V2.B16, V2.B16;                \
	VAND    V31.B16, V3.B16, V3.B16;                \
	VADDP   V1.B16, V0.B16, V0.B16;                 \
	VADDP   V3.B16, V2.B16, V2.B16;                 \
	VADDP   V2.B16, V0.B16, V0.B16;                 \
	VADDP   V0.B16, V0.B16, V0.B16;                 \
	VMOV    V0.D[0], R5

// func decideNEON(info *byte, beliefs *int8, from *uint32, groups int)
TEXT ·decideNEON(SB), NOSPLIT, $0-32
	MOVD info+0(FP), R0
	MOVD beliefs+8(FP), R1
	MOVD from+16(FP), R2
	MOVD groups+24(FP), R3
	MOVD $0x0102040810204080, R4
	VDUP R4, V31.D2

group:
	MOVD $(const_steps-1), R4

step:
	SIGNS
	MOVD.P R5, 8(R0)
	SUBS   $1, R4
	BNE    step

	// The last step has five bytes of the group.
	SIGNS
	MOVW.P R5, 4(R0)
	LSR    $32, R5
	MOVB.P R5, 1(R0)
	SUBS   $1, R3
	BNE    group
	RET
