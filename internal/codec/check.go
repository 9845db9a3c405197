package codec

import (
	"encoding"
	"fmt"
	"reflect"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/freshet-graph/freshet/internal/mem"
)

// For returns the codec of T. It refuses a type that would lose a part of itself
// between workers, so that a program fails on one worker as it would on two.
func For[T any]() (Codec[T], error) {
	if mem.Flat[T]() {
		return Codec[T]{flat: true}, nil
	}
	t := reflect.TypeFor[T]()
	if err := check(t, map[reflect.Type]bool{}); err != nil {
		return Codec[T]{}, fmt.Errorf("a %v cannot travel between workers: %w", t, err)
	}
	return Codec[T]{}, nil
}

var encodesItself = []reflect.Type{
	reflect.TypeFor[encoding.TextMarshaler](),
	reflect.TypeFor[encoding.BinaryMarshaler](),
	reflect.TypeFor[msgpack.Marshaler](),
	reflect.TypeFor[msgpack.CustomEncoder](),
}

func check(t reflect.Type, seen map[reflect.Type]bool) error {
	if seen[t] {
		return nil
	}
	seen[t] = true
	for _, marshaler := range encodesItself {
		if reflect.PointerTo(t).Implements(marshaler) {
			return nil
		}
	}
	switch t.Kind() {
	case reflect.Map:
		if err := check(t.Key(), seen); err != nil {
			return err
		}
		return check(t.Elem(), seen)
	case reflect.Array, reflect.Slice, reflect.Pointer:
		return check(t.Elem(), seen)
	case reflect.Struct:
		for field := range t.Fields() {
			if field.Tag.Get("msgpack") == "-" {
				continue
			}
			if !field.IsExported() {
				return fmt.Errorf("its field %s is not exported (export it)", field.Name)
			}
			if err := check(field.Type, seen); err != nil {
				return err
			}
		}
	case reflect.Chan, reflect.Func, reflect.Interface, reflect.UnsafePointer, reflect.Uintptr, reflect.Complex64, reflect.Complex128:
		return fmt.Errorf("it holds a %v (use numbers, strings, slices, maps and structs)", t)
	default:
	}
	return nil
}
