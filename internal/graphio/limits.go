package graphio

// The limits on input. docs/input.md states them.
const (
	// MaxLine is the length in bytes of the longest line that is read.
	MaxLine = 1 << 20
	// MaxDeclared is the largest count that a header may declare.
	MaxDeclared = 1 << 40
)
