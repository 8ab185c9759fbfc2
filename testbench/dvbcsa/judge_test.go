//go:build judge && linux

package dvbcsa

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"io"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/csa"
	"github.com/aerial/aerial/internal/phy/kernel"
)

const payloadSize = 184

// peer is the program built from peer/peer.c.
type peer struct {
	t        testing.TB
	requests io.Writer
	replies  io.Reader
}

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func startPeer(t testing.TB) peer {
	program := filepath.Join(t.TempDir(), "peer")
	if out, err := exec.Command("cc", "-O2", "-Wall", "-Wextra", "-Werror", "-o", program, "peer/peer.c", "-ldvbcsa").CombinedOutput(); err != nil {
		t.Fatalf("building the peer (run make tools): %v\n%s", err, out)
	}
	cmd := exec.Command(program)
	requests, replies := must(cmd.StdinPipe()), must(cmd.StdoutPipe())
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		requests.Close()
		if err := cmd.Wait(); err != nil {
			t.Error(err)
		}
	})
	return peer{t, requests, replies}
}

func records(packets []*ts.Packet) (all []byte) {
	for _, p := range packets {
		record := [1 + payloadSize]byte{byte(len(p.Payload()))}
		copy(record[1:], p.Payload())
		all = append(all, record[:]...)
	}
	return all
}

func (p peer) ask(letter byte, word []byte, packets []*ts.Packet, replySize int) []byte {
	request := binary.LittleEndian.AppendUint32(append([]byte{letter}, word...), uint32(len(packets)))
	must(p.requests.Write(append(request, records(packets)...)))
	reply := make([]byte, replySize)
	if _, err := io.ReadFull(p.replies, reply); err != nil {
		p.t.Fatal(err)
	}
	return reply
}

func randomBytes(r *rand.ChaCha8, n int) []byte {
	p := make([]byte, n)
	must(r.Read(p))
	return p
}

func randomPackets(r *rand.ChaCha8, n int, length func(i int) int) (packets []*ts.Packet) {
	all := make([]ts.Packet, n)
	for i := range all {
		all[i].Fill(ts.Header{PID: 0x100}, randomBytes(r, length(i)))
		packets = append(packets, &all[i])
	}
	return packets
}

func markScrambled(packets []*ts.Packet) {
	for _, p := range packets {
		p[3] |= 0x80
	}
}

func TestPayloadsOfEveryLengthAgreeWithLibdvbcsa(t *testing.T) {
	peer, r := startPeer(t), rand.NewChaCha8([32]byte{})
	for _, level := range kernel.Available() {
		c := csa.NewCipher(level.String())
		for round := range 20 {
			word := randomBytes(r, csa.CSA2KeySize)
			key := must(csa.NewKey(word))
			packets := randomPackets(r, 185+round*47, func(i int) int { return (i + round) % 185 })
			size := len(records(packets))
			want := peer.ask('s', word, packets, size)
			if c.Scramble(key, csa.Even, packets); !bytes.Equal(records(packets), want) {
				t.Fatalf("%v: scrambling differs under %x", level, word)
			}
			packets = randomPackets(r, len(packets), func(i int) int { return i % 185 })
			markScrambled(packets)
			want = peer.ask('d', word, packets, size)
			if c.Descramble(key, packets); !bytes.Equal(records(packets), want) {
				t.Fatalf("%v: descrambling differs under %x", level, word)
			}
		}
	}
}

func TestCISSAAgreesWithOpenSSL(t *testing.T) {
	r, c := rand.NewChaCha8([32]byte{}), csa.NewCipher("")
	for _, length := range []int{15, 16, 17, 176, 177, 183, 184} {
		word := randomBytes(r, csa.CISSAKeySize)
		packets := randomPackets(r, 1, func(int) int { return length })
		payload, whole := packets[0].Payload(), length/16*16
		cmd := exec.Command("openssl", "enc", "-aes-128-cbc", "-nopad", "-K", hex.EncodeToString(word), "-iv", "445642544d4350544145534349535341")
		cmd.Stdin = bytes.NewReader(payload[:whole])
		want := append(must(cmd.Output()), payload[whole:]...)
		if c.Scramble(must(csa.NewKey(word)), csa.Odd, packets); !bytes.Equal(payload, want) {
			t.Errorf("a payload of %d bytes differs", length)
		}
	}
}

// BenchmarkDescramble takes turns with the peer, so that both meet the same load. Each one's best
// turn counts, in CPU time.
func BenchmarkDescramble(b *testing.B) {
	const count = 2048
	peer, r := startPeer(b), rand.NewChaCha8([32]byte{})
	word, packets := randomBytes(r, csa.CSA2KeySize), randomPackets(r, count, func(int) int { return payloadSize })
	key := must(csa.NewKey(word))
	for _, level := range kernel.Available() {
		b.Run(level.String(), func(b *testing.B) {
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			c, ours, theirs := csa.NewCipher(level.String()), time.Hour, time.Hour
			for b.Loop() {
				markScrambled(packets)
				start := cpuTime()
				c.Descramble(key, packets)
				ours = min(ours, cpuTime()-start)
				theirs = min(theirs, time.Duration(binary.LittleEndian.Uint64(peer.ask('t', word, packets, 8))))
			}
			const megabits = count * payloadSize * 8 / 1e6
			ratio := theirs.Seconds() / ours.Seconds()
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(megabits/ours.Seconds(), "Mbit/s")
			b.ReportMetric(megabits/theirs.Seconds(), "libdvbcsa-Mbit/s")
			b.ReportMetric(ratio, "times")
			if least := map[kernel.Level]float64{kernel.AVX2: 2, kernel.AVX512: 3}[level]; ratio < least {
				b.Errorf("%.2f times the speed of libdvbcsa, want %v", ratio, least)
			}
		})
	}
}

func cpuTime() time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &t) // Linux always has this clock
	return time.Duration(t.Nano())
}
