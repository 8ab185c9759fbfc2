// Package conformance judges the receiver by three operators' requirements. It runs the scenarios
// that the tests run, and a requirement's verdict is that of the scenarios named after it.
package conformance

import (
	_ "embed" // the list of requirements
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

//go:generate go run ./internal/gen

//go:embed requirements.tsv
var requirementsTSV string

// Requirement is one demand of an operator's specification.
type Requirement struct {
	ID      string `json:"id"`
	Market  string `json:"market"`
	Clause  string `json:"clause"`
	Area    string `json:"area"`
	Level   string `json:"level"` // shall, should or may
	Kind    string `json:"kind"`  // software, baseband or physical
	Wording string `json:"wording"`
	// Interface is where an integrator's part goes, if the requirement is theirs to meet.
	Interface string `json:"interface,omitempty"`
}

// ErrSelection reports a market or an id that chooses no requirement.
var ErrSelection = errors.New("no such requirement")

var marketOf = map[string]string{"AU": "au", "DK": "dk-yousee", "GE": "ge"}

func requirements() (all []Requirement) {
	for _, line := range strings.Split(strings.TrimSpace(requirementsTSV), "\n")[1:] {
		f := strings.Split(strings.TrimSuffix(line, "\r"), "\t")
		all = append(all, Requirement{
			ID: f[0], Market: marketOf[f[0][:2]], Clause: f[1], Area: f[2], Level: f[3], Kind: f[4], Wording: f[5],
			Interface: strings.TrimPrefix(f[6], "-"),
		})
	}
	return all
}

// Select returns a market's requirements, or all if it is empty. Ids, if there are any, narrow
// them. An id is read in any case, with or without its hyphen and leading zeros.
func Select(market string, ids ...string) ([]Requirement, error) {
	chosen := slices.DeleteFunc(requirements(), func(r Requirement) bool { return market != "" && r.Market != market })
	if len(chosen) == 0 {
		return nil, fmt.Errorf("%w: only the markets au, dk-yousee and ge have any, not %q", ErrSelection, market)
	}
	if len(ids) == 0 {
		return chosen, nil
	}
	wanted := map[string]bool{}
	for _, id := range ids {
		wanted[idKey(id)] = true
		if !slices.ContainsFunc(chosen, func(r Requirement) bool { return idKey(r.ID) == idKey(id) }) {
			return nil, fmt.Errorf("%w: %q is not among %s to %s", ErrSelection, id, chosen[0].ID, chosen[len(chosen)-1].ID)
		}
	}
	return slices.DeleteFunc(chosen, func(r Requirement) bool { return !wanted[idKey(r.ID)] }), nil
}

var idPattern = regexp.MustCompile(`^([A-Z]{2})[-_ ]?(\d{1,9})$`)

// idKey is the same for every spelling of an id.
func idKey(id string) string {
	m := idPattern.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(id)))
	if m == nil {
		return ""
	}
	n, _ := strconv.Atoi(m[2]) // the pattern allows only a number that fits
	return m[1] + strconv.Itoa(n)
}
