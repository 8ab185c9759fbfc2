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

// hiddenSlash finds what only one of a browser and package url takes for a slash.
var hiddenSlash = regexp.MustCompile(`\\|%2[fF]`)

// inStyle keeps CSS as it is even where a browser takes it for markup, as in SVG.
var inStyle = strings.NewReplacer("<", `\3c `, "&", `\26 `)

func disarmStyles(w io.Writer, file io.Reader) error {
	_, err := io.Copy(w, io.MultiReader(strings.NewReader(mark), unmarked(file)))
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
				out = inStyle.Replace(t.Data)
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
	t.Attr = slices.DeleteFunc(t.Attr, func(a html.Attribute) bool {
		switch a.Key {
		case "rel":
			return !strings.EqualFold(a.Val, "stylesheet")
		case "href", "xlink:href":
			u, err := url.Parse(strings.TrimSpace(a.Val))
			return err != nil || u.Scheme != "" || u.Host != "" || strings.HasPrefix(u.Path, "/") || u.Path == "" && u.Fragment == "" ||
				hiddenSlash.MatchString(a.Val) || !fs.ValidPath(path.Join(directory, u.Path))
		}
		return false
	})
	return t.String()
}
