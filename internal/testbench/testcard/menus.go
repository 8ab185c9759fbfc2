package testcard

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/sim/testca"
)

const pinDigits, adult = 4, 18

var pages = []ca.MenuItem{
	{Page: "operator", Label: "Operator"},
	{Page: "subscriptions", Label: "Subscriptions"},
	{Page: "purchases", Label: "Pay-per-view events"},
	{Page: "pin", Label: "Change PIN"},
	{Page: "maturity", Label: "Maturity level"},
}

// Menu implements [ca.System], in English.
func (c *Card) Menu(_ context.Context, r ca.MenuRequest) (ca.Menu, error) {
	if r.Page == "" {
		return ca.Menu{Title: c.Info().Name, Items: pages}, nil
	}
	name, choice, _ := strings.Cut(r.Page, "/")
	i := slices.IndexFunc(pages, func(p ca.MenuItem) bool { return p.Page == name })
	if i < 0 {
		return ca.Menu{}, ca.ErrNoPage
	}
	m := ca.Menu{Page: name, Title: pages[i].Label}
	switch name {
	case "operator":
		c.chooseOperator(&m, choice)
	case "subscriptions", "purchases":
		m.Lines = c.list(name == "purchases")
	case "pin":
		c.form(&m, r.Answers, ca.MenuField{Label: "New PIN", Digits: pinDigits, Secret: true}, c.setPIN)
	case "maturity":
		c.form(&m, r.Answers, ca.MenuField{Label: "New level", Digits: 2}, c.setMaturity)
		m.Lines = append(m.Lines, fmt.Sprintf("The level is %d.", c.maturity))
	}
	return m, nil
}

func (c *Card) chooseOperator(m *ca.Menu, choice string) {
	var operators []uint16
	for product := range c.rights {
		operators = append(operators, product.Operator)
	}
	slices.Sort(operators)
	for _, id := range slices.Compact(operators) {
		name := strconv.Itoa(int(id))
		if m.Items = append(m.Items, ca.MenuItem{Page: "operator/" + name, Label: "Operator " + name}); choice == name {
			c.operator = id
		}
	}
	if m.Lines = []string{fmt.Sprintf("Operator %d is chosen.", c.operator)}; operators == nil {
		m.Lines = []string{"The card has heard from no operator."}
	}
}

func (c *Card) list(payPerView bool) (lines []string) {
	for product, emm := range c.rights {
		if product.Operator == c.operator && emm.PayPerView == payPerView && emm.Right == testca.Granted {
			lines = append(lines, fmt.Sprintf("Service %d", product.ID))
		}
	}
	if slices.Sort(lines); lines == nil {
		return []string{"There are none."}
	}
	return lines
}

// form asks for the PIN and a value, until set takes that.
func (c *Card) form(m *ca.Menu, answers []string, field ca.MenuField, set func(string) (fault string)) {
	fields := []ca.MenuField{{Label: "Card PIN", Digits: pinDigits, Secret: true}, field}
	switch {
	case len(answers) != len(fields):
		m.Fields = fields
	case answers[0] != c.pin:
		m.Lines, m.Fields = []string{"The PIN is wrong."}, fields
	default:
		m.Lines = []string{"It has been changed."}
		if fault := set(answers[1]); fault != "" {
			m.Lines, m.Fields = []string{fault}, fields
		}
	}
}

func (c *Card) setPIN(pin string) (fault string) {
	if _, err := strconv.ParseUint(pin, 10, 16); err != nil || len(pin) != pinDigits {
		return "A PIN has four digits."
	}
	c.pin = pin
	return ""
}

func (c *Card) setMaturity(level string) (fault string) {
	age, err := strconv.ParseUint(level, 10, 8)
	if err != nil || age > adult {
		return "A level is from 0 to 18."
	}
	c.maturity = uint8(age)
	return ""
}
