// Package manual holds the manual to the product: what it names exists, and its guides run.
package manual

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const source = "../.."

var (
	tree = os.DirFS(source)

	fenced      = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	heading     = regexp.MustCompile(`(?m)^#+ (.*)`)
	punctuation = regexp.MustCompile(`[^\p{L}\p{N} _-]`)
	link        = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	makeTargets = regexp.MustCompile("(?m)(?:`|^ *)make((?: [a-z][a-z0-9-]*)+)")
	sourcePath  = regexp.MustCompile("(?:`| \\./)((?:internal|dvb|phy|driver|host|sim|tools|testbench|hdl)(?:/[a-z0-9_-]+)+(?:\\.(?:go|sv|f|core|toml|yaml)\\b)?)[` .]")
)

func read(t *testing.T, patterns ...string) map[string]string {
	t.Helper()
	files := map[string]string{}
	for _, pattern := range patterns {
		names, _ := fs.Glob(tree, pattern)
		if len(names) == 0 {
			t.Fatalf("no file is %s", pattern)
		}
		for _, name := range names {
			text, err := fs.ReadFile(tree, name)
			if err != nil {
				t.Fatal(err)
			}
			files[name] = string(text)
		}
	}
	return files
}

func pages(t *testing.T) map[string]string { return read(t, "README.md", "docs/*.md", "docs/*/*.md") }

func exists(name string) bool {
	_, err := fs.Stat(tree, name)
	return err == nil
}

// anchors are those that GitHub gives a page's headings.
func anchors(page string) (all []string) {
	for _, m := range heading.FindAllStringSubmatch(fenced.ReplaceAllString(page, ""), -1) {
		all = append(all, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-"))
	}
	return all
}

func TestLinksLeadSomewhereAndToEveryPage(t *testing.T) {
	all, linked := pages(t), map[string]bool{"README.md": true}
	for name, text := range all {
		for _, m := range link.FindAllStringSubmatch(fenced.ReplaceAllString(text, ""), -1) {
			target, anchor := name, m[2]
			if m[1] != "" {
				target = path.Join(path.Dir(name), m[1])
				linked[target] = true
			}
			if !exists(target) || anchor != "" && !slices.Contains(anchors(all[target]), anchor) {
				t.Errorf("%s: %s leads nowhere", name, m[0][1:])
			}
		}
	}
	for name := range all {
		if !linked[name] {
			t.Errorf("nothing leads to %s", name)
		}
	}
}

func TestNamedTargetsAndPathsExist(t *testing.T) {
	var rules string
	for _, text := range read(t, "Makefile", "mk/*.mk") {
		rules += "\n" + text
	}
	for name, text := range pages(t) {
		for _, m := range makeTargets.FindAllStringSubmatch(text, -1) {
			for target := range strings.FieldsSeq(m[1]) {
				if !strings.Contains(rules, "\n"+target+":") {
					t.Errorf("%s: make has no target %s", name, target)
				}
			}
		}
		for _, m := range sourcePath.FindAllStringSubmatch(text, -1) {
			if !exists(m[1]) {
				t.Errorf("%s: there is no %s", name, m[1])
			}
		}
	}
}

func TestNamedTestsExist(t *testing.T) {
	command, pattern := regexp.MustCompile("go test [^`\n]*"), regexp.MustCompile(`-run '?([^ ']+)`)
	folder, test := regexp.MustCompile(` \./([a-z0-9/]+)(?: |$)`), regexp.MustCompile(`(?m)^func (Test\w+)`)
	for name, text := range pages(t) {
		for _, line := range command.FindAllString(text, -1) {
			run, dir := pattern.FindStringSubmatch(line), folder.FindStringSubmatch(line)
			if run == nil || dir == nil || run[1] == "^$" {
				continue
			}
			wanted, found := regexp.MustCompile(strings.ReplaceAll(run[1], `\|`, "|")), false
			for _, code := range read(t, dir[1]+"/*_test.go") {
				found = found || slices.ContainsFunc(test.FindAllStringSubmatch(code, -1), func(m []string) bool { return wanted.MatchString(m[1]) })
			}
			if !found {
				t.Errorf("%s: %s runs no test", name, line)
			}
		}
	}
}
