package parallel

import (
	"errors"
	"fmt"
)

// ErrProgram is in a panic that came from a vertex program, and not from the engine.
var ErrProgram = errors.New("the program panicked")

// Try returns the error of do, or its panic as a *Panic.
func Try(do func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = Recovered(value)
		}
	}()
	return do()
}

// In says what the panic came from, and returns it.
func (p *Panic) In(kind string, name fmt.Stringer) *Panic {
	p.Cause = fmt.Errorf("%s %q: %w", kind, name, p.Cause)
	return p
}

// OfProgram marks the panic with ErrProgram, and returns it.
func (p *Panic) OfProgram() *Panic {
	if !errors.Is(p, ErrProgram) {
		p.Cause = fmt.Errorf("%w: %w", ErrProgram, p.Cause)
	}
	return p
}
