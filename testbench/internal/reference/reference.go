// Package reference finds the outside test material: real captures and GNU Radio's signals.
// Tests that use it carry the build tag "reference".
package reference

import (
	"os"
	"path/filepath"
	"testing"
)

// Variable names the environment variable that holds the folder.
const Variable = "AERIAL_REFERENCE"

// Path returns the place of a file of the reference folder, and fails the test if it is missing.
func Path(t testing.TB, name string) string {
	t.Helper()
	root := os.Getenv(Variable)
	if root == "" {
		t.Fatalf("%s is not set", Variable)
	}
	path := filepath.Join(root, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		t.Fatal(err)
	}
	return path
}
