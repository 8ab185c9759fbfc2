package ip

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
	"golang.org/x/sys/unix"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
)

// The memory that the program shares with this process.
const (
	droppedAt  = 0                         // 64 bits: the datagrams dropped
	wantedAt   = 8                         // a byte for each PID
	skippedAt  = wantedAt + driver.NumPIDs // a byte for each RTP number, set when it is dropped
	rtpNumbers = 1 << 16
	sharedSize = skippedAt + rtpNumbers
)

// kernelFilter is an eBPF socket filter that drops each datagram with no wanted PID, so that it
// is neither copied nor wakes the process.
type kernelFilter struct {
	program *ebpf.Program
	shared  *ebpf.Map
	memory  *ebpf.Memory
}

func newKernelFilter() (_ *kernelFilter, err error) {
	k := &kernelFilter{}
	k.shared, err = ebpf.NewMap(&ebpf.MapSpec{
		Name: "aerial_pids", Type: ebpf.Array, KeySize: 4, ValueSize: sharedSize, MaxEntries: 1, Flags: unix.BPF_F_MMAPABLE,
	})
	if err == nil {
		k.memory, err = k.shared.Memory()
	}
	if err == nil {
		k.program, err = ebpf.NewProgram(&ebpf.ProgramSpec{
			Name: "aerial_pids", Type: ebpf.SocketFilter, License: "Apache-2.0", Instructions: filterProgram(k.shared.FD()),
		})
	}
	if err == nil {
		err = k.pass(nil)
	}
	if err == nil {
		return k, nil
	}
	if errors.Is(err, unix.EPERM) { // the library's own message blames the limit on locked memory
		err = fmt.Errorf("eBPF needs CAP_BPF: %w", os.ErrPermission)
	}
	return nil, errors.Join(err, k.close())
}

// filterProgram keeps whatever it does not fully understand, since the process filters again.
func filterProgram(shared int) asm.Instructions {
	const (
		payload    = 8 // a socket filter sees the UDP header too
		plainRTP   = rtpVersion << 6
		rtpNumber  = payload + 2
		rtpHeader  = 12
		maxPackets = 7 // in an Ethernet frame

		// Loads from the datagram need it in R6, and spoil R1 to R5.
		datagram, at, length, memory = asm.R6, asm.R7, asm.R8, asm.R9
	)
	program := asm.Instructions{
		asm.Mov.Reg(datagram, asm.R1),
		asm.LoadMem(length, datagram, 0, asm.Word),
		asm.LoadMapValue(memory, shared, 0),
		asm.JLT.Imm(length, payload+ts.PacketSize, "keep"),
		asm.Mov.Imm(at, payload),
		asm.LoadAbs(payload, asm.Byte),
		asm.JEq.Imm(asm.R0, ts.SyncByte, "packets"),
		asm.LoadAbs(payload, asm.Half),
		asm.And.Imm(asm.R0, 0xff7f), // without the marker
		asm.JNE.Imm(asm.R0, plainRTP<<8|payloadTypeTS, "keep"),
		// One in 256 is let through, so that a long gap is not taken for a new numbering.
		asm.LoadAbs(rtpNumber+1, asm.Byte),
		asm.JEq.Imm(asm.R0, 0, "keep"),
		asm.Add.Imm(at, rtpHeader),
	}
	first := len(program)
	for range maxPackets {
		program = append(program,
			asm.Add.Imm(at, ts.PacketSize),
			asm.JGT.Reg(at, length, "keep"),
			asm.Mov.Reg(asm.R2, at),
			asm.Sub.Imm(asm.R2, ts.PacketSize),
			asm.LoadInd(asm.R0, asm.R2, 0, asm.Word),
			asm.Mov.Reg(asm.R1, asm.R0),
			asm.RSh.Imm(asm.R1, 24),
			asm.JNE.Imm(asm.R1, ts.SyncByte, "keep"),
			asm.RSh.Imm(asm.R0, 8),
			asm.And.Imm(asm.R0, driver.NumPIDs-1),
			asm.Mov.Reg(asm.R1, memory),
			asm.Add.Reg(asm.R1, asm.R0),
			asm.LoadMem(asm.R1, asm.R1, wantedAt, asm.Byte),
			asm.JNE.Imm(asm.R1, 0, "keep"),
			asm.JEq.Reg(at, length, "drop"),
		)
	}
	program[first] = program[first].WithSymbol("packets")
	return append(program,
		asm.Mov.Reg(asm.R0, length).WithSymbol("keep"),
		asm.Return(),

		asm.LoadAbs(payload, asm.Byte).WithSymbol("drop"),
		asm.JEq.Imm(asm.R0, ts.SyncByte, "count"),
		asm.LoadAbs(rtpNumber, asm.Half),
		asm.And.Imm(asm.R0, rtpNumbers-1),
		asm.Mov.Reg(asm.R1, memory),
		asm.Add.Reg(asm.R1, asm.R0),
		asm.StoreImm(asm.R1, skippedAt, 1, asm.Byte),
		asm.Mov.Imm(asm.R1, 1).WithSymbol("count"),
		asm.StoreXAdd(memory, asm.R1, asm.DWord),
		asm.Mov.Imm(asm.R0, 0),
		asm.Return(),
	)
}

// pass acts at once.
func (k *kernelFilter) pass(pids *driver.PIDSet) error {
	var wanted [driver.NumPIDs]byte
	for pid := range uint16(driver.NumPIDs) {
		if pids.Has(pid) {
			wanted[pid] = 1
		}
	}
	_, err := k.memory.WriteAt(wanted[:], wantedAt)
	return err
}

// The memory's methods fail only out of bounds, which a uint16 cannot reach.

func (k *kernelFilter) dropped() int64 {
	var count [8]byte
	_, _ = k.memory.ReadAt(count[:], droppedAt)
	return int64(binary.NativeEndian.Uint64(count[:]))
}

func (k *kernelFilter) skipped(number uint16) bool {
	var mark [1]byte
	if _, _ = k.memory.ReadAt(mark[:], skippedAt+int64(number)); mark[0] == 0 {
		return false
	}
	_, _ = k.memory.WriteAt([]byte{0}, skippedAt+int64(number))
	return true
}

var noMarks [rtpNumbers / 2]byte

// restart spares the half that lies ahead, where the kernel may already be.
func (k *kernelFilter) restart(number uint16) {
	from := int(number + rtpNumbers/2)
	beforeWrap := min(len(noMarks), rtpNumbers-from)
	_, _ = k.memory.WriteAt(noMarks[:beforeWrap], int64(skippedAt+from))
	_, _ = k.memory.WriteAt(noMarks[beforeWrap:], skippedAt)
}

func (k *kernelFilter) close() error { return errors.Join(k.program.Close(), k.shared.Close()) }
