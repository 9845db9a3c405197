package graphio

import (
	"fmt"
	"strconv"
)

// IDSpaces says whether equal ids of two kinds, such as the rows and the columns of
// a matrix, are one vertex. The empty one leaves that to the file.
type IDSpaces string

// The choices for ids of two kinds.
const (
	Shared   IDSpaces = "shared"
	Separate IDSpaces = "separate"
)

// Header says whether the first row of each file names the columns.
type Header uint8

// The choices for a header.
const (
	DetectHeader Header = iota
	WithHeader
	NoHeader
)

// Options override what the reader would detect. The zero value detects all.
type Options struct {
	Format      InputFormat `json:"format,omitempty"`
	Delimiter   byte        `json:"delimiter"` // ' ' stands for any run of spaces and tabs
	NoQuotes    bool        `json:"no_quotes"`
	NoComments  bool        `json:"no_comments"`
	Header      Header      `json:"header"`
	From        string      `json:"from"` // a column's name, or its number from 1
	To          string      `json:"to"`
	SkipBadRows bool        `json:"skip_bad_rows"`

	// Weighted asks for each edge's weight, from the column Weight if that is set.
	Weighted bool   `json:"weighted,omitempty"`
	Weight   string `json:"weight,omitempty"`
	Decimal  byte   `json:"decimal,omitempty"` // the mark in weights: a point or a comma

	// Undirected says that the caller reads each edge both ways. If it does not, the
	// reader gives both ways of each edge of a file that declares itself undirected.
	Undirected bool `json:"undirected,omitempty"`
	// Directed overrules such a file.
	Directed bool `json:"directed,omitempty"`

	IDSpaces IDSpaces `json:"id_spaces,omitempty"`
	Member   string   `json:"member,omitempty"` // a glob of the members of archives to read

	// Examples asks for the first edges, in the summary.
	Examples bool `json:"-"`

	// Counted refuses the deletion of a vertex, in a file of changes.
	Counted bool `json:"counted,omitempty"`

	// Timed asks for each edge's time, from the column Time if that is set.
	Timed     bool   `json:"-"`
	Time      string `json:"-"`
	DateOrder string `json:"-"` // dmy or mdy

	pairs     bool // rows keep their order and their places
	headsOnly bool
	blockSize int // tests shrink it to put seams everywhere
}

// choosesColumns holds where the user has said that the file is a table.
func (o Options) choosesColumns() bool {
	return o.From != "" || o.To != "" || o.Weight != "" || o.Timed || o.Header == WithHeader || o.Delimiter != 0 && o.Delimiter != ' '
}

func (o Options) block() int {
	if o.blockSize > 0 {
		return o.blockSize
	}
	return 256 << 10
}

var delimiterNames = map[byte]string{'\t': "tab", ' ': "space", ',': "comma", ';': "semicolon", '|': "pipe"}

// ParseDelimiter reads a delimiter given as itself or by name.
func ParseDelimiter(s string) (byte, error) {
	for delimiter, name := range delimiterNames {
		if s == name {
			return delimiter, nil
		}
	}
	if s == `\t` {
		return '\t', nil
	}
	if len(s) != 1 || s[0] == '"' || s[0] == '\n' || s[0] == '\r' || s[0] == 0 || s[0] >= 0x80 || s[0]-'0' <= 9 {
		return 0, fmt.Errorf("%q is not a delimiter: give one character, or tab, space, comma, semicolon or pipe", s)
	}
	return s[0], nil
}

func delimiterName(delimiter byte) string {
	if name, ok := delimiterNames[delimiter]; ok {
		return name
	}
	return strconv.Quote(string(delimiter))
}
