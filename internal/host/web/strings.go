package web

import (
	"encoding/json"
	"fmt"
	"io/fs"
)

// languages are the tags of the menus' languages, as in static/lib/i18n.js. The first is the original.
var languages = []string{"en", "ka", "ru", "da"}

// stringsFile is a file in strings/: one page's texts, each beside its translations.
type stringsFile struct {
	// ModelMade lists the translations that a language model made, and no native speaker has checked.
	ModelMade []string                     `json:"model_made"`
	Strings   map[string]map[string]string `json:"strings"` // by key, then by language
}

// gatherStrings returns the texts of all the files, by language and then by key.
func gatherStrings(folder fs.FS) (map[string]map[string]string, error) {
	all := map[string]map[string]string{}
	for _, language := range languages {
		all[language] = map[string]string{}
	}
	names, _ := fs.Glob(folder, "strings/*.json") // the pattern is well formed
	for _, name := range names {
		var f stringsFile
		data, err := fs.ReadFile(folder, name)
		if err == nil {
			err = json.Unmarshal(data, &f)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		for key, texts := range f.Strings {
			for _, language := range languages {
				if texts[language] == "" {
					return nil, fmt.Errorf("%s: %s has no text in %s", name, key, language)
				}
				if _, taken := all[language][key]; taken {
					return nil, fmt.Errorf("%s: %s is in another file too", name, key)
				}
				all[language][key] = texts[language]
			}
		}
	}
	return all, nil
}
