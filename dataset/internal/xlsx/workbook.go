// Package xlsx turns a sheet of an Excel workbook into comma-separated text.
//
// It reads values only. A full spreadsheet library would add milliseconds to the
// start of every program that imports this one.
package xlsx

import (
	"archive/zip"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/foreign"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

type workbook struct {
	parts map[string]*zip.File // by name in lower case
	limit int64                // on the size of a part, and of the text

	Sheets     []sheet `xml:"sheets>sheet"`
	Properties struct {
		Date1904 bool `xml:"date1904,attr"`
	} `xml:"workbookPr"`

	strings  []string
	displays []display // for each style
}

type sheet struct {
	Name  string `xml:"name,attr"`
	State string `xml:"state,attr"`
	ID    string `xml:"id,attr"`
	part  string
}

// Convert returns the text of the sheet with the given name or position, with a
// line for each row and the given decimal mark. With no choice it takes the one
// visible sheet that has cells.
func Convert(ctx context.Context, file *io.SectionReader, choice string, mark byte) (text []byte, name string, err error) {
	book, err := open(file)
	if err != nil {
		return nil, "", err
	}
	var names []string
	for _, s := range book.Sheets {
		names = append(names, s.Name)
	}
	if choice != "" {
		k := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, choice) })
		if position, err := strconv.Atoi(choice); k < 0 && err == nil && position > 0 {
			k = position - 1
		}
		if k < 0 || k >= len(names) {
			return nil, "", fmt.Errorf("there is no --sheet %q; the sheets are %q", choice, names)
		}
		text, err = book.convert(ctx, book.Sheets[k], mark)
		return text, names[k], err
	}
	for _, s := range book.Sheets {
		if s.State != "" && s.State != "visible" {
			continue
		}
		found, err := book.convert(ctx, s, mark)
		if len(text) > 0 && (len(found) > 0 || err != nil && ctx.Err() == nil) {
			return nil, "", fmt.Errorf("several sheets have data; choose one of %q with --sheet", names)
		}
		if err != nil {
			return nil, "", err
		}
		if len(found) > 0 {
			text, name = found, s.Name
		}
	}
	return text, name, nil
}

func open(file *io.SectionReader) (*workbook, error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil, damaged(err)
	}
	book := &workbook{parts: map[string]*zip.File{}, limit: stream.UnpackedLimit(file.Size())}
	for _, part := range archive.File {
		book.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	main, err := book.findMainPart()
	if err != nil {
		return nil, err
	}
	if err := book.decode(main, book); err != nil {
		return nil, err
	}
	links, err := book.linksOf(main)
	if err != nil {
		return nil, err
	}
	sheets := map[string]*sheet{}
	for k := range book.Sheets {
		sheets[book.Sheets[k].ID] = &book.Sheets[k]
	}
	for _, link := range links {
		// Some writers list parts that they have no use for, and leave them out.
		exists := book.parts[strings.ToLower(link.Target)] != nil
		switch {
		case sheets[link.ID] != nil:
			sheets[link.ID].part = link.Target
		case path.Base(link.Type) == "sharedStrings" && book.strings == nil && exists:
			err = book.readStrings(link.Target)
		case path.Base(link.Type) == "styles" && book.displays == nil && exists:
			err = book.readStyles(link.Target)
		}
		if err != nil {
			return nil, err
		}
	}
	return book, nil
}

// findMainPart follows the package's own links to the workbook, which need not be where Excel puts it.
func (b *workbook) findMainPart() (string, error) {
	main := "xl/workbook.xml"
	links, _ := b.linksOf("") // without them, the usual place is tried
	for _, link := range links {
		if path.Base(link.Type) == "officeDocument" && b.parts[strings.ToLower(link.Target)] != nil {
			main = link.Target
		}
	}
	switch {
	case strings.EqualFold(path.Ext(main), ".bin"):
		return "", foreign.ErrBinaryWorkbook
	case b.parts[strings.ToLower(main)] == nil, strings.HasPrefix(main, "word/"), strings.HasPrefix(main, "ppt/"):
		return "", errors.New("this is a document, but not an .xlsx workbook; save the table as .xlsx or CSV")
	}
	return main, nil
}

// link leads from one part to another.
type link struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:",attr"`
	Target string `xml:",attr"`
}

// linksOf returns the links of a part, or of the package if that is empty. Their targets are the names of parts.
func (b *workbook) linksOf(part string) ([]link, error) {
	var list struct{ Relationship []link }
	folder, name := path.Split(part)
	err := b.decode(folder+"_rels/"+name+".rels", &list)
	for k, link := range list.Relationship {
		target := strings.ReplaceAll(link.Target, `\`, "/")
		if !strings.HasPrefix(target, "/") {
			target = "/" + folder + target
		}
		list.Relationship[k].Target = path.Clean(target)[1:]
	}
	return list.Relationship, err
}

var errTooLarge = errors.New("the workbook unpacks to more than " + stream.LimitText + "; if that is right, save the sheet as CSV")

func damaged(err error) error { return fmt.Errorf("the workbook is damaged: %w", err) }

// read passes a part's XML to parse. Package zip holds a part to its stated size.
func (b *workbook) read(name string, parse func(*xml.Decoder) error) error {
	part := b.parts[strings.ToLower(name)]
	if part == nil {
		return damaged(fmt.Errorf("it has no part %q", name))
	}
	if part.UncompressedSize64 > uint64(b.limit) {
		return errTooLarge
	}
	content, err := part.Open()
	if err != nil {
		return damaged(err)
	}
	return errors.Join(parse(newDecoder(content)), content.Close())
}

func (b *workbook) decode(name string, into any) error {
	return b.read(name, func(d *xml.Decoder) error {
		if err := d.Decode(into); err != nil {
			return damaged(err)
		}
		return nil
	})
}

// richText is plain text, or runs with their own fonts. Phonetic guides are left out.
type richText struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

func (t richText) String() string { return t.Plain + strings.Join(t.Runs, "") }

func (b *workbook) readStrings(part string) error {
	var table struct {
		Items []richText `xml:"si"`
	}
	err := b.decode(part, &table)
	b.strings = make([]string, len(table.Items))
	for i, item := range table.Items {
		b.strings[i] = unescape(item.String())
	}
	return err
}
