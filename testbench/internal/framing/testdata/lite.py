"""Writes two frames of T2-Lite, made by GNU Radio's gr-dtv, as cf32.

usage: lite.py PACKETS.ts OUT.cf32 FFT GUARD PATTERN QAM RATE ROTATED SYMBOLS BLOCKS SAMPLES
"""
import sys
from fractions import Fraction

from gnuradio import blocks, digital, dtv, gr

packets, out, size, guard_name, pattern, points, rate_name, rotated = sys.argv[1:9]
symbols, fec_blocks, samples = map(int, sys.argv[9:])

length = int(size) * 1024
new_guard = int(size) >= 8 and guard_name in ("1/128", "19/256", "19/128")
fft = getattr(dtv, f"FFTSIZE_{size}K" + ("_T2GI" if new_guard else ""))
guard = getattr(dtv, "GI_" + guard_name.replace("/", "_"))
pilots = getattr(dtv, "PILOT_PP" + pattern)
qam = dtv.MOD_QPSK if points == "4" else getattr(dtv, f"MOD_{points}QAM")
rate = getattr(dtv, "C" + rate_name.replace("/", "_"))
rotation = dtv.ROTATION_ON if rotated == "1" else dtv.ROTATION_OFF
frame, carriers, lite = dtv.FECFRAME_SHORT, dtv.CARRIERS_NORMAL, dtv.PREAMBLE_T2_LITE_SISO
code = (dtv.STANDARD_DVBT2, frame, rate)
layout = (carriers, fft, pilots, guard, symbols, dtv.PAPR_OFF, dtv.VERSION_131, lite)

graph = gr.top_block()
graph.connect(
    blocks.file_source(gr.sizeof_char, packets, True),
    dtv.dvb_bbheader_bb(*code, dtv.RO_0_35, dtv.INPUTMODE_NORMAL, dtv.INBAND_ON, fec_blocks, 4000000),
    dtv.dvb_bbscrambler_bb(*code),
    dtv.dvb_bch_bb(*code),
    dtv.dvb_ldpc_bb(*code, dtv.MOD_OTHER),
    dtv.dvbt2_interleaver_bb(frame, rate, qam),
    dtv.dvbt2_modulator_bc(frame, qam, rotation),
    dtv.dvbt2_cellinterleaver_cc(frame, qam, fec_blocks, 1),
    dtv.dvbt2_framemapper_cc(
        frame, rate, qam, rotation, fec_blocks, 1, carriers, fft, guard, dtv.L1_MOD_QPSK, pilots, 2, symbols,
        dtv.PAPR_OFF, dtv.VERSION_131, lite, dtv.INPUTMODE_NORMAL, dtv.RESERVED_ON, dtv.L1_SCRAMBLED_ON, dtv.INBAND_ON),
    dtv.dvbt2_freqinterleaver_cc(*layout),
    dtv.dvbt2_pilotgenerator_cc(*layout, dtv.MISO_TX1, dtv.EQUALIZATION_OFF, dtv.BANDWIDTH_8_0_MHZ, length),
    digital.ofdm_cyclic_prefixer(length, length + int(length * Fraction(guard_name)), 0, ""),
    dtv.dvbt2_p1insertion_cc(carriers, fft, guard, symbols, lite, dtv.SHOWLEVELS_OFF, 3.3),
    blocks.multiply_const_cc(0.15),
    blocks.head(gr.sizeof_gr_complex, samples),
    blocks.file_sink(gr.sizeof_gr_complex, out),
)
graph.run()
