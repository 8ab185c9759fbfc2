package linuxdvb

import "unsafe"

// This file mirrors linux/dvb/frontend.h and dmx.h. The comment on a line is the C expression
// that it must equal, or the C name of the field: a test has the compiler check each of them,
// for 32 and 64 bits.

// The encoding of requests is that of x86, Arm and RISC-V.
const (
	ioNone  = 'o' << 8
	ioWrite = 1<<30 | ioNone
	ioRead  = 2<<30 | ioNone

	getInfo       = ioRead | unsafe.Sizeof(frontendInfo{})<<16 | 61 // FE_GET_INFO
	setVoltage    = ioNone | 67                                     // FE_SET_VOLTAGE
	readStatus    = ioRead | 4<<16 | 69                             // FE_READ_STATUS
	readStrength  = ioRead | 2<<16 | 71                             // FE_READ_SIGNAL_STRENGTH
	readSNR       = ioRead | 2<<16 | 72                             // FE_READ_SNR
	setProperties = ioWrite | unsafe.Sizeof(properties{})<<16 | 82  // FE_SET_PROPERTY
	getProperties = ioRead | unsafe.Sizeof(properties{})<<16 | 83   // FE_GET_PROPERTY
	setPESFilter  = ioWrite | unsafe.Sizeof(pesFilter{})<<16 | 44   // DMX_SET_PES_FILTER
	setBufferSize = ioNone | 45                                     // DMX_SET_BUFFER_SIZE
)

// Properties.
const (
	dtvTune         = 1  // DTV_TUNE
	dtvClear        = 2  // DTV_CLEAR
	dtvFrequency    = 3  // DTV_FREQUENCY
	dtvModulation   = 4  // DTV_MODULATION
	dtvBandwidth    = 5  // DTV_BANDWIDTH_HZ
	dtvInversion    = 6  // DTV_INVERSION
	dtvSymbolRate   = 8  // DTV_SYMBOL_RATE
	dtvInnerFEC     = 9  // DTV_INNER_FEC
	dtvSystem       = 17 // DTV_DELIVERY_SYSTEM
	dtvCodeRate     = 36 // DTV_CODE_RATE_HP
	dtvLowCodeRate  = 37 // DTV_CODE_RATE_LP
	dtvGuard        = 38 // DTV_GUARD_INTERVAL
	dtvFFT          = 39 // DTV_TRANSMISSION_MODE
	dtvHierarchy    = 40 // DTV_HIERARCHY
	dtvStreamID     = 42 // DTV_STREAM_ID
	dtvSystems      = 44 // DTV_ENUM_DELSYS
	dtvStrength     = 62 // DTV_STAT_SIGNAL_STRENGTH
	dtvCN           = 63 // DTV_STAT_CNR
	dtvChannelWrong = 64 // DTV_STAT_PRE_ERROR_BIT_COUNT
	dtvChannelBits  = 65 // DTV_STAT_PRE_TOTAL_BIT_COUNT
	dtvInnerWrong   = 66 // DTV_STAT_POST_ERROR_BIT_COUNT
	dtvInnerBits    = 67 // DTV_STAT_POST_TOTAL_BIT_COUNT
)

// Their values.
const (
	systemC  = 1  // SYS_DVBC_ANNEX_A
	systemT  = 3  // SYS_DVBT
	systemS  = 5  // SYS_DVBS
	systemS2 = 6  // SYS_DVBS2
	systemT2 = 16 // SYS_DVBT2

	qpsk    = 0 // QPSK
	qam16   = 1 // QAM_16
	qam32   = 2 // QAM_32
	qam64   = 3 // QAM_64
	qam128  = 4 // QAM_128
	qam256  = 5 // QAM_256
	qamAuto = 6 // QAM_AUTO

	rate1of2 = 1  // FEC_1_2
	rate2of3 = 2  // FEC_2_3
	rate3of4 = 3  // FEC_3_4
	rate4of5 = 4  // FEC_4_5
	rate5of6 = 5  // FEC_5_6
	rate7of8 = 7  // FEC_7_8
	rateAuto = 9  // FEC_AUTO
	rate3of5 = 10 // FEC_3_5

	fft2K   = 0 // TRANSMISSION_MODE_2K
	fft8K   = 1 // TRANSMISSION_MODE_8K
	fftAuto = 2 // TRANSMISSION_MODE_AUTO
	fft4K   = 3 // TRANSMISSION_MODE_4K
	fft1K   = 4 // TRANSMISSION_MODE_1K
	fft16K  = 5 // TRANSMISSION_MODE_16K
	fft32K  = 6 // TRANSMISSION_MODE_32K

	guard1of32   = 0 // GUARD_INTERVAL_1_32
	guard1of16   = 1 // GUARD_INTERVAL_1_16
	guard1of8    = 2 // GUARD_INTERVAL_1_8
	guard1of4    = 3 // GUARD_INTERVAL_1_4
	guardAuto    = 4 // GUARD_INTERVAL_AUTO
	guard1of128  = 5 // GUARD_INTERVAL_1_128
	guard19of128 = 6 // GUARD_INTERVAL_19_128
	guard19of256 = 7 // GUARD_INTERVAL_19_256

	inversionAuto = 2         // INVERSION_AUTO
	hierarchyAuto = 4         // HIERARCHY_AUTO
	anyStream     = 1<<32 - 1 // NO_STREAM_ID_FILTER
	voltageOn     = 0         // SEC_VOLTAGE_13
	voltageOff    = 2         // SEC_VOLTAGE_OFF

	canFindQAM   = 0x10000   // FE_CAN_QAM_AUTO
	canChoosePLP = 0x4000000 // FE_CAN_MULTISTREAM

	hasSignal  = 0x01 // FE_HAS_SIGNAL
	hasCarrier = 0x02 // FE_HAS_CARRIER
	hasLock    = 0x10 // FE_HAS_LOCK

	scaleDecibel  = 1 // FE_SCALE_DECIBEL
	scaleRelative = 2 // FE_SCALE_RELATIVE
	scaleCounter  = 3 // FE_SCALE_COUNTER

	fromFrontend = 0  // DMX_IN_FRONTEND
	toDVR        = 2  // DMX_OUT_TS_TAP
	otherPES     = 20 // DMX_PES_OTHER
	startAtOnce  = 4  // DMX_IMMEDIATE_START
)

// Places in a property's value.
const (
	listLengthAt = 32 // offsetof(struct dtv_property, u.buffer.len) - offsetof(struct dtv_property, u)
	statScaleAt  = 1  // offsetof(struct dtv_fe_stats, stat[0].scale)
	statValueAt  = 2  // offsetof(struct dtv_fe_stats, stat[0].svalue)
)

type frontendInfo struct { // dvb_frontend_info
	name         [128]byte // name
	_            uint32
	minFrequency uint32 // frequency_min
	maxFrequency uint32 // frequency_max
	_            [6]uint32
	abilities    uint32 // caps
}

// The kernel's is packed, and its union ends in a pointer. Bytes keep Go from aligning that.
type property struct { // dtv_property
	command uint32 // cmd
	_       [3]uint32
	value   [48 + unsafe.Sizeof(uintptr(0))]byte // u
	_       int32
}

type properties struct { // dtv_properties
	count uint32    // num
	first *property // props
}

type pesFilter struct { // dmx_pes_filter_params
	pid    uint16 // pid
	input  uint32 // input
	output uint32 // output
	kind   uint32 // pes_type
	flags  uint32 // flags
}
