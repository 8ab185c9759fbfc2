package regs

import "testing"

func TestNamesAsPeopleTypeThem(t *testing.T) {
	r, ok := Named(" IRQ-Status")
	if !ok || r.Address != IRQStatus {
		t.Fatalf("got %+v, %v", r, ok)
	}
	if _, ok := Named("irq"); ok {
		t.Error("found a register by part of its name")
	}
}

func TestVersionFields(t *testing.T) {
	r, _ := Named("version")
	if minor, major := r.Fields[0].Get(r.Reset), r.Fields[1].Get(r.Reset); major != Major || minor != Minor {
		t.Errorf("version resets to %d.%d, want %d.%d", major, minor, Major, Minor)
	}
}
