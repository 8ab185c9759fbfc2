package api

import (
	"io"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// disarm copies a page without what makes a browser open a connection that no content security
// policy governs: hints such as preconnect, frames, and links to other hosts, for which it
// connects ahead. Markup is written anew from its tokens, and all text is escaped.
func disarm(w io.Writer, page io.Reader) error {
	tokens, inside := html.NewTokenizer(page), ""
	for tokens.Next() != html.ErrorToken {
		t := tokens.Token()
		out := ""
		switch t.Type {
		case html.TextToken:
			if inside == "style" { // entities mean nothing there, but CSS has an escape
				out = strings.ReplaceAll(t.Data, "<", `\3c `)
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
			if out = disarmTag(t); out != "" && t.Type == html.SelfClosingTagToken && t.Data != "br" {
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

func disarmTag(t html.Token) string {
	if slices.Contains([]string{"script", "iframe", "frame", "object", "embed", "meta", "base", "form", "set", "animate"}, t.Data) {
		return ""
	}
	t.Attr = slices.DeleteFunc(t.Attr, func(a html.Attribute) bool {
		switch a.Key {
		case "rel":
			return !strings.EqualFold(a.Val, "stylesheet")
		case "href", "xlink:href":
			u, err := url.Parse(strings.ReplaceAll(strings.TrimSpace(a.Val), `\`, "/"))
			return err != nil || u.Scheme != "" || u.Host != "" || strings.HasPrefix(u.Path, "/") || u.Path == "" && u.Fragment == ""
		}
		return false
	})
	return t.String()
}
