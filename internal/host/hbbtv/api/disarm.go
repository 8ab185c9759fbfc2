package api

import (
	"bufio"
	"io"
	"io/fs"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// mark begins what is sent. A browser believes a byte order mark before any header, so a file with
// UTF-16's would be read as other text than was checked.
const mark = "\ufeff"

func unmarked(file io.Reader) io.Reader {
	r := bufio.NewReader(file)
	if start, _ := r.Peek(len(mark)); string(start) == mark {
		_, _ = r.Discard(len(mark)) // it has been peeked at
	}
	return r
}

// hiddenSlash finds %2f as a browser would, which drops tabs and line ends from a URL.
var hiddenSlash = regexp.MustCompile(`%[\t\n\r]*2[\t\n\r]*[fF]`)

// confine spoils any URL that climbs out of the carousel unseen by the browser. With %2f in it and
// a character such as |, net/http would decode it and redirect it, and the paths of a content
// security policy do not bind a redirect. A backslash could spell that in CSS.
func confine(text string) string {
	return hiddenSlash.ReplaceAllLiteralString(strings.ReplaceAll(text, `\`, "/"), "_")
}

// inStyle keeps CSS as it is even where a browser takes it for markup, as in SVG.
var inStyle = strings.NewReplacer("<", `\3c `, "&", `\26 `)

func disarmStyles(w io.Writer, file io.Reader) error {
	styles, err := io.ReadAll(unmarked(file))
	if err == nil {
		_, err = io.WriteString(w, mark+confine(string(styles)))
	}
	return err
}

// disarmPage copies a page without what makes a browser open a connection that no content security
// policy governs: hints such as preconnect, frames, and links to other hosts, for which it
// connects ahead. Markup is written anew from its tokens, and all text is escaped.
func disarmPage(w io.Writer, page io.Reader, name string) error {
	if _, err := io.WriteString(w, mark); err != nil {
		return err
	}
	tokens, inside := html.NewTokenizer(unmarked(page)), ""
	for tokens.Next() != html.ErrorToken {
		t := tokens.Token()
		out := ""
		switch t.Type {
		case html.TextToken:
			if inside == "style" {
				out = inStyle.Replace(confine(t.Data))
			} else if inside != "script" && inside != "iframe" {
				out = t.String()
			}
		case html.StartTagToken, html.SelfClosingTagToken, html.EndTagToken:
			if inside = t.Data; t.Type == html.EndTagToken {
				inside = ""
			}
			if t.Type == html.SelfClosingTagToken || t.Data == "noscript" { // as XHTML has it; and no script runs
				tokens.NextIsNotRawText()
				inside = ""
			}
			if out = disarmTag(t, path.Dir(name)); out != "" && t.Type == html.SelfClosingTagToken && t.Data != "br" {
				out += "</" + t.Data + ">"
			}
		case html.DoctypeToken:
			out = "<!DOCTYPE html>"
		default:
		}
		if _, err := io.WriteString(w, out); err != nil {
			return err
		}
	}
	return nil
}

func disarmTag(t html.Token, directory string) string {
	if slices.Contains([]string{"script", "iframe", "frame", "object", "embed", "meta", "base", "form", "set", "animate"}, t.Data) {
		return ""
	}
	for i, a := range t.Attr {
		t.Attr[i].Val = confine(a.Val)
	}
	t.Attr = slices.DeleteFunc(t.Attr, func(a html.Attribute) bool {
		switch a.Key {
		case "rel":
			return !strings.EqualFold(a.Val, "stylesheet")
		case "href", "xlink:href":
			u, err := url.Parse(strings.TrimSpace(a.Val))
			return err != nil || u.Scheme != "" || u.Host != "" || strings.HasPrefix(u.Path, "/") || u.Path == "" && u.Fragment == "" ||
				!fs.ValidPath(path.Join(directory, u.Path))
		}
		return false
	})
	return t.String()
}
