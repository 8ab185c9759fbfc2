//go:build judge && linux

package kernel

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/driver/usb"
	"github.com/aerial/aerial/internal/sim/usbip"
	simulated "github.com/aerial/aerial/sim/board"
	"github.com/aerial/aerial/testbench/internal/broadcast"
)

const (
	signalPath = "/tmp/signal.cs16"
	// The simulated board is some hundred times slower than a real one.
	timeout = "--timeout=10s"
)

// expect runs a command, and requires an exit code and some phrases in what it prints.
func expect(t *testing.T, cmd *exec.Cmd, code int, phrases ...string) []byte {
	t.Helper()
	var stdout, stderr bytes.Buffer
	t.Log(cmd)
	cmd.Stdout, cmd.Stderr = io.MultiWriter(&stdout, t.Output()), io.MultiWriter(&stderr, t.Output())
	err := cmd.Start()
	if err == nil {
		// A Go program that hangs then says where.
		defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Signal(syscall.SIGQUIT) }).Stop()
		err = cmd.Wait()
	}
	printed := stdout.String() + stderr.String()
	if cmd.ProcessState.ExitCode() != code {
		t.Fatalf("want exit code %d: %v", code, err)
	}
	for _, phrase := range phrases {
		if !strings.Contains(printed, phrase) {
			t.Errorf("it did not say %q", phrase)
		}
	}
	return stdout.Bytes()
}

func aerial(arguments string) *exec.Cmd { return exec.Command("/aerial", strings.Fields(arguments)...) }

func asNobody(cmd *exec.Cmd) *exec.Cmd {
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	return cmd
}

// emulator is a running `aerial board emulate`.
type emulator struct {
	cmd     *exec.Cmd
	log     bytes.Buffer
	command []string // that attaches it, as it says itself
}

func emulate(t *testing.T, flags string) *emulator {
	e := &emulator{cmd: aerial("board emulate " + flags)}
	stdout, err := e.cmd.StdoutPipe()
	if e.cmd.Stderr = &e.log; err == nil {
		err = e.cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { e.stop(t) })
	line, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		t.Fatal(err)
	}
	e.command = strings.Fields(line)[1:]
	return e
}

const bridgePath = "/sys/bus/usb/devices/1-1"

func (e *emulator) attach(t *testing.T) {
	await(t, "!"+bridgePath)
	expect(t, exec.Command("/usr/sbin/usbip", e.command...), 0)
}

// stop returns the cycles that were simulated.
func (e *emulator) stop(t *testing.T) int {
	if e.cmd.ProcessState == nil {
		if err := e.cmd.Process.Signal(os.Interrupt); err != nil || e.cmd.Wait() != nil {
			t.Errorf("the emulator ended badly: %v\n%s", err, &e.log)
		}
		await(t, "!"+bridgePath)
	}
	cycles, _ := strconv.Atoi(strings.TrimPrefix(regexp.MustCompile(`cycles=\d+`).FindString(e.log.String()), "cycles="))
	return cycles
}

func plugIn(t *testing.T, flags string) *emulator {
	e := emulate(t, flags)
	e.attach(t)
	await(t, "/dev/ttyUSB0")
	return e
}

// receive requires the signal's packets, exactly.
func receive(t *testing.T, signal *broadcast.Signal, flags string) board.Stats {
	const output = "/tmp/out.ts"
	var report struct{ Link board.Stats }
	err := json.Unmarshal(expect(t, aerial("demod "+signalPath+" --json -o "+output+" "+flags), 0), &report)
	packets, errRead := os.ReadFile(output)
	if err != nil || errRead != nil || os.Remove(output) != nil {
		t.Fatal(err, errRead)
	}
	signal.Check(t, packets, nil)
	return report.Link
}

func hil(engine string) *exec.Cmd {
	return exec.Command("/hil", "-engine="+engine, "-board-"+timeout[2:], "-test.v", "-test.run=Fade")
}

func testNoBoard(t *testing.T) {
	expect(t, aerial("board info"), 1, "no board", "plug the module in")
	expect(t, aerial("board info --engine spi"), 1, "no board", "enable SPI")
	expect(t, aerial("demod "+signalPath+" -o /tmp/out.ts --engine usb"), 1, "no board")
	// The real loader gets as far as looking for the cable, so it understands its arguments.
	expect(t, aerial("board load /hil --flash --cable-serial K1"), 1, "write to flash", "unable to open ftdi device", "own USB socket")
}

func testUSB(t *testing.T, signal *broadcast.Signal) {
	e := plugIn(t, "--serial FT42")
	expect(t, exec.Command("/usr/sbin/usbip", "list", "-r", "127.0.0.1"), 0, usbip.BusID+":", "0403:6014")
	expect(t, asNobody(aerial("board info")), 1, "no permission", "udev rule")
	expect(t, aerial("board info --serial FT43"), 1, "no board", `choose one of "FT42"`)
	expect(t, aerial("board info --serial FT42 "+timeout), 0, `bridge "FT42"`, "register map 1.")

	pipe, err := (&usb.Transport{}).Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	expect(t, aerial("board info"), 1, "claimed by another program", "fuser")
	pipe.Close()

	// What one run writes the next one finds.
	expect(t, aerial("board regs scratch=0xCAFE "+timeout), 0)
	expect(t, aerial("board regs scratch "+timeout), 0, "0x0000cafe")
	expect(t, aerial("board selftest --loopback 32768 "+timeout), 0, "PASS  ts")
	expect(t, hil("usb"), 0, "--- PASS")
	e.stop(t)

	e = plugIn(t, "")
	receive(t, signal, "--engine usb --offload full "+timeout)
	if cycles := e.stop(t); cycles == 0 || cycles >= 2_000_000 {
		t.Errorf("the signal took %d cycles", cycles)
	} else {
		t.Logf("the signal took %d cycles", cycles)
	}
}

// testReplugging lets the kernel see the bridge go in mid-stream, and come back at a new address.
func testReplugging(t *testing.T, signal *broadcast.Signal) {
	e, attached := plugIn(t, "--fault unplug=1ms@60000"), make(chan struct{})
	go func() {
		defer close(attached)
		e.attach(t)
	}()
	defer func() { <-attached }()
	if stats := receive(t, signal, "--engine usb "+timeout); stats.Outages != 1 {
		t.Errorf("%+v", stats)
	}
}

func testAnotherVersion(t *testing.T) {
	plugIn(t, "--fault bitstream=version")
	expect(t, aerial("board info "+timeout), 1, "this driver speaks 1.x", "make bitstream")
}

func testSPI(t *testing.T, signal *broadcast.Signal) {
	b, err := simulated.New(simulated.Config{Port: simulated.SPI, WithoutFFT: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { b.Close() })
	serveSPIDev(t, b.Tx)
	expect(t, asNobody(aerial("board info --engine spi")), 1, "no permission", "join the group")
	expect(t, aerial("board selftest --engine spi --spi-port /dev/spidev0.0 --loopback 4096 "+timeout), 0, "PASS  ts")
	receive(t, signal, "--engine spi "+timeout)
	expect(t, hil("spi"), 0, "--- PASS")
}
