package epg

import "slices"

// Genre is the two nibbles of a content descriptor (EN 300 468, 6.2.9). Any value may come (DK-25).
type Genre uint8

// Broad returns the genre of which g is a kind.
func (g Genre) Broad() Genre { return g & 0xf0 }

// Name returns the genre's name in English, or its broad genre's if it has none of its own. It is
// empty for the undefined, reserved and user-defined broad genres.
func (g Genre) Name() string {
	switch names := genreNames[g>>4]; {
	case int(g&0xf) < len(names):
		return names[g&0xf]
	case names != nil && g.Broad() != special:
		return names[0]
	}
	return ""
}

// special holds characteristics, not a genre and its kinds.
const special Genre = 0xb0

// GenreNames returns the names of the event's genres, each after its broad genre, and once.
func (e *Event) GenreNames() (names []string) {
	for _, g := range e.Genres {
		for _, level := range []Genre{g.Broad(), g} {
			if name := level.Name(); name != "" && (level == g || level != special) && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// genreNames are the standard's, spelt as Tvheadend expects them in an XMLTV category.
var genreNames = [16][]string{
	0x1: {
		"Movie / Drama", "Detective / Thriller", "Adventure / Western / War", "Science fiction / Fantasy / Horror", "Comedy",
		"Soap / Melodrama / Folkloric", "Romance", "Serious / Classical / Religious / Historical movie / Drama", "Adult movie / Drama",
	},
	0x2: {"News / Current affairs", "News / Weather report", "News magazine", "Documentary", "Discussion / Interview / Debate"},
	0x3: {"Show / Game show", "Game show / Quiz / Contest", "Variety show", "Talk show"},
	0x4: {
		"Sports", "Special events (Olympic Games, World Cup, etc.)", "Sports magazines", "Football / Soccer", "Tennis / Squash",
		"Team sports (excluding football)", "Athletics", "Motor sport", "Water sport", "Winter sports", "Equestrian", "Martial sports",
	},
	0x5: {
		"Children's / Youth programs", "Pre-school children's programs", "Entertainment programs for 6 to 14",
		"Entertainment programs for 10 to 16", "Informational / Educational / School programs", "Cartoons / Puppets",
	},
	0x6: {"Music / Ballet / Dance", "Rock / Pop", "Serious music / Classical music", "Folk / Traditional music", "Jazz", "Musical / Opera", "Ballet"},
	0x7: {
		"Arts / Culture (without music)", "Performing arts", "Fine arts", "Religion", "Popular culture / Traditional arts", "Literature",
		"Film / Cinema", "Experimental film / Video", "Broadcasting / Press", "New media", "Arts magazines / Culture magazines", "Fashion",
	},
	0x8: {"Social / Political issues / Economics", "Magazines / Reports / Documentary", "Economics / Social advisory", "Remarkable people"},
	0x9: {
		"Education / Science / Factual topics", "Nature / Animals / Environment", "Technology / Natural sciences",
		"Medicine / Physiology / Psychology", "Foreign countries / Expeditions", "Social / Spiritual sciences", "Further education", "Languages",
	},
	0xa: {"Leisure hobbies", "Tourism / Travel", "Handicraft", "Motoring", "Fitness and health", "Cooking", "Advertisement / Shopping", "Gardening"},
	0xb: {"Original language", "Black and white", "Unpublished", "Live broadcast", "Plano-stereoscopic", "Local or regional"},
}
