package parquet

import (
	"errors"

	"github.com/parquet-go/parquet-go/format"
)

var errSchema = errors.New("its schema is no tree")

// schemaWalker lists the columns of a schema, whose elements are a tree in depth-first order.
type schemaWalker struct {
	elements []format.SchemaElement // those that are still to come
	leaves   int
	columns  []*column
}

// columnsOf returns a column for each leaf that has one value in a row, and one for each list or map.
func columnsOf(schema []format.SchemaElement) ([]*column, error) {
	if len(schema) == 0 {
		return nil, errSchema
	}
	w := &schemaWalker{elements: schema[1:]}
	err := w.children(&schema[0], place{})
	return w.columns, err
}

// place is where an element lies in the tree.
type place struct {
	prefix   string // of its name
	depth    int
	optional byte // the number of its ancestors that may be null
	inList   bool
}

func (w *schemaWalker) children(parent *format.SchemaElement, at place) error {
	const deepest = 64
	at.depth++
	for range parent.NumChildren.V {
		if len(w.elements) == 0 || at.depth > deepest {
			return errSchema
		}
		if err := w.element(at); err != nil {
			return err
		}
	}
	return nil
}

func (w *schemaWalker) element(at place) error {
	e := &w.elements[0]
	w.elements = w.elements[1:]
	name, isLeaf := at.prefix+e.Name, e.NumChildren.V == 0 && e.Type.Valid
	if e.RepetitionType.V == format.Optional {
		at.optional++
	}
	// A list or a map is a group whose only child repeats.
	wrapsList := e.NumChildren.V == 1 && len(w.elements) > 0 && w.elements[0].RepetitionType.V == format.Repeated
	if !at.inList && (e.RepetitionType.V == format.Repeated || wrapsList) {
		w.columns = append(w.columns, &column{name: name})
		at.inList = true
	}
	if !isLeaf {
		at.prefix = name + "."
		return w.children(e, at)
	}
	if !at.inList {
		w.columns = append(w.columns, &column{name: name, element: e, leaf: w.leaves, present: at.optional, convert: converter(e)})
	}
	w.leaves++
	return nil
}
