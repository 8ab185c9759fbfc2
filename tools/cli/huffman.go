package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/dvb/text"
)

// useHuffmanTables has each table read from the data directory when a string first needs it.
func useHuffmanTables(cmd *cobra.Command) {
	var tables [256]func() *text.Huffman
	for id := range tables {
		tables[id] = sync.OnceValue(func() *text.Huffman {
			table, err := loadHuffman(cmd, id)
			if err != nil {
				warn(cmd, "text compressed with table %d is shown as %s: %v", id, text.Placeholder, err)
			}
			return table
		})
	}
	text.UseHuffman(func(id uint8) *text.Huffman { return tables[id]() })
}

func loadHuffman(cmd *cobra.Command, id int) (*text.Huffman, error) {
	dir, err := dataDir(cmd)
	if err != nil {
		return nil, err
	}
	path := filepath.Join(dir, "huffman", fmt.Sprintf("%d.txt", id))
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("put that table in %s", path)
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	file, err := io.ReadAll(io.LimitReader(f, text.MaxHuffmanSize+1))
	if err != nil {
		return nil, err
	}
	table, err := text.ParseHuffman(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return table, nil
}
