package rtl

import (
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"
)

type pair struct{ Last bool }

type testIn struct {
	USBClk bool `port:",clock"`
	In     struct {
		Valid bool
		LLR   [2]int8 `bits:"3"`
		pair
	}
	Other uint16 `port:"renamed" bits:"9"`
}

type testOut struct{ TSReady bool }

func TestPorts(t *testing.T) {
	want := []Port{
		{Name: "usb_clk_i", Bits: 1, Count: 1, Clock: true, Size: 1, Guard: -1},
		{Name: "in_valid_i", Bits: 1, Count: 1, Offset: 1, Size: 1, Guard: -1},
		{Name: "in_llr_i", Bits: 3, Count: 2, Signed: true, Offset: 2, Size: 1, Guard: 1},
		{Name: "in_last_i", Bits: 1, Count: 1, Offset: 4, Size: 1, Guard: 1},
		{Name: "renamed_i", Bits: 9, Count: 1, Offset: 6, Size: 2, Guard: -1},
	}
	if got := Ports[testIn]("_i"); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestVCDWritesOnlyChanges(t *testing.T) {
	var text strings.Builder
	in, out := testIn{Other: 0x101}, testOut{}
	v := NewVCD(&text, "top", &in, &out)
	v.Sample()
	in.In.LLR, out.TSReady = [2]int8{1, -2}, true
	v.Skip(2)
	v.Sample()
	if err := v.Close(); err != nil {
		t.Fatal(err)
	}
	const want = `$timescale 1ps $end
$scope module top $end
$var wire 1 ! clock $end
$var wire 1 " usb_clk_i $end
$var wire 1 # in_valid_i $end
$var wire 6 $ in_llr_i $end
$var wire 1 % in_last_i $end
$var wire 9 & renamed_i $end
$var wire 1 ' ts_ready_o $end
$upscope $end
$enddefinitions $end
#0
0!
0"
0#
b000000 $
0%
b100000001 &
0'
#8333
1!
#49998
0!
b110001 $
1'
#58331
1!
`
	if text.String() != want {
		t.Errorf("got\n%s", &text)
	}
}

func TestVCDReportsAFailedWrite(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	v := NewVCD(w, "top", new(testIn), new(testOut))
	v.Sample()
	if err := v.Close(); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}
