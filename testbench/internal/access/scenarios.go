package access

import (
	"slices"
	"strings"

	"github.com/aerial/aerial/internal/testbench/testcard"
	"github.com/aerial/aerial/testbench/internal/scenario"
	"github.com/aerial/aerial/testbench/internal/serve"
)

// The PIDs that an air file gives its first service, and the EMMs.
const (
	picture, sound = 0x101, 0x102
	usualEMMs      = 0xf0
)

// DK08EMMsThroughTheCAT has the CAT list two PIDs for system 0x0500 and one for another, and then
// move one of them.
func DK08EMMsThroughTheCAT(t scenario.T) {
	const second, foreign, moved = 0xf1, 0xf2, 0xf3
	card := newWitness(viaccess)
	b := start(t, `cat_descriptors = "09 04 0500 E0F1  09 04 0B00 E0F2"
service = { id = 1, number = 1, ca_system = 0x0500, scrambling = "csa2" }`, card)
	v := watch(t, b, 1, false)
	v.begins(picture)
	v.plays("EMMs on both PIDs", func() bool { return card.count(card.emms, usualEMMs) > 2 && card.count(card.emms, second) > 2 }, picture)
	must(t, b.Air[0].Change(`multiplex = 1
set.cat_descriptors = "09 04 0B00 E0F1  09 04 0500 E0F3"`))
	v.plays("EMMs on the new PID", func() bool { return card.count(card.emms, moved) > 0 }, picture)
	before := card.count(card.emms, second)
	v.plays("more of them", func() bool { return card.count(card.emms, moved) > 5 }, picture)
	if stray := card.count(card.emms, foreign) + card.count(card.emms, second) - before; stray > 0 {
		t.Errorf("%d EMMs of another system reached the card", stray)
	}
	t.Logf("EMMs came from PIDs %#x and %#x, then %#x after a change of the CAT; none of another system", usualEMMs, second, moved)
}

// DK09ECMsFromEitherLoop plays a service whose programme loop has two systems and whose sound has
// keys of its own, while its ECMs move to another PID.
func DK09ECMsFromEitherLoop(t scenario.T) {
	const ofProgramme, ofSound, foreign, moved = 0x200, 0x201, 0x202, 0x203
	card := newWitness(viaccess)
	b := start(t, `[[multiplex.service]]
id = 1
number = 1
ca_system = 0x0500
scrambling = "csa2"
key_period = "2s"
ecm_pid = 0x200
pmt_descriptors = "09 04 0B00 E202"
component = [{ type = "h264" }, { type = "adts", ecm_pid = 0x201 }]`, card)
	v := watch(t, b, 1, false)
	v.begins(picture, sound)
	changed := false
	n := v.plays("ECMs on the new PID", func() bool {
		if !changed && card.count(card.ecms, ofProgramme) > 4 && card.count(card.ecms, ofSound) > 4 {
			changed = true
			must(t, b.Air[0].Change("service = 1\nset.ecm_pid = 0x203"))
		}
		return card.count(card.ecms, moved) > 3
	}, picture, sound)
	if card.count(card.ecms, foreign) > 0 {
		t.Errorf("ECMs of another system reached the card")
	}
	t.Logf("%d packets were clear and in turn, under ECMs of the programme loop, of a component's, and on a PID that a new PMT gave", n)
}

// DK48CardMenus uses each of the five menus of the test card through the API. A licensed system
// brings its own pages.
func DK48CardMenus(t scenario.T) {
	b := start(t, `service = [
  { id = 1, number = 1, scrambling = "csa2", maturity = 18 },
  { id = 2, number = 2, scrambling = "csa2", pay_per_view = true },
  { id = 3, number = 3, scrambling = "csa2", entitlement = "withheld" },
]`, testcard.New())
	says := func(want, page string, answers ...string) {
		t.Helper()
		if got := strings.Join(menu(t, b, page, answers...).Lines, " "); got != want {
			t.Errorf("page %q says %q, want %q", page, got, want)
		}
	}
	v := watch(t, b, 1, false)
	awaitCause(b, v, "maturity level")
	b.Await("the EMMs", func() bool { return slices.Contains(menu(t, b, "purchases").Lines, "Service 2") })
	first, operators := menu(t, b, ""), menu(t, b, "operator")
	if len(first.Items) != 5 || len(operators.Items) != 1 {
		t.Fatalf("the menus are %v and %v", first, operators)
	}
	says("Operator 7 is chosen.", operators.Items[0].Page)
	says("Service 1", "subscriptions")
	says("It has been changed.", "pin", "0000", "4321")
	says("The PIN is wrong. The level is 16.", "maturity", "0000", "18")
	says("It has been changed. The level is 18.", "maturity", "4321", "18")
	v.begins(picture)
	t.Logf("on the test card: chose the operator, listed subscriptions and purchases, changed the PIN, and raised the level, which cleared the picture")
}

func awaitCause(b *serve.Box, v *viewer, text string) {
	b.Await("the cause "+text, func() bool { return strings.Contains(v.Status().Cause, text) })
}
