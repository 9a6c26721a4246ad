package dataset_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress/snappy"
	"github.com/parquet-go/parquet-go/format"
	"github.com/xuri/excelize/v2"

	"github.com/cgs-go/cgs/dataset"
)

// workbook has a sheet for each table, from the cell B2 on.
func workbook(t testing.TB, tables ...[][]any) string {
	book := excelize.NewFile()
	for k, table := range tables {
		sheet := fmt.Sprint("Sheet", k+1)
		_, err := book.NewSheet(sheet)
		must(t, err)
		for i, row := range table {
			must(t, book.SetSheetRow(sheet, fmt.Sprint("B", i+2), &row))
		}
	}
	file, err := book.WriteToBuffer()
	must(t, err)
	return file.String()
}

// bareWorkbook has one sheet with the given XML.
func bareWorkbook(rows string) string {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for _, part := range [][2]string{
		{"xl/workbook.xml", `<workbook><sheets><sheet name="A" id="1"/></sheets></workbook>`},
		{"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="1" Target="/a.xml"/></Relationships>`},
		{"a.xml", "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"},
	} {
		w, _ := archive.CreateHeader(&zip.FileHeader{Name: part[0]})
		_, _ = w.Write([]byte(part[1]))
	}
	_ = archive.Close()
	return file.String()
}

const inlineRows = `<row><c t="inlineStr"><is><r><t>a</t></r><r><t>b</t></r><rPh><t>guide</t></rPh></is></c><c t="str"><f>A1</f><v>x</v></c><c><f>1+1</f><v>2</v></c></row>`

func TestWorkbooks(t *testing.T) {
	day := time.Date(2024, time.March, 1, 0, 0, 0, 0, time.UTC)
	long := [][]any{{"user", "item", "rating"}, {"007", "a, \"b\"", 0.1}, {12, day, true}, {"=1+1", "é", 1e-7}}
	wide := [][]any{{"Tasting"}, {}, {"name", "a", "b", "c"}, {"x", 1.5, nil, 0}, {"y", "N/A", 2}}
	const longCells = `007/a, "b"=0.1 12/2024-03-01=1 =1+1/é=1e-07`
	reading(ratings).check(t, []example{
		{name: "long", file: workbook(t, nil, long), want: longCells},
		{name: "wide", file: workbook(t, wide), want: "x/a=1.5 x/c=0 y/b=2", warning: "line 2…title"},
		{name: "two sheets", file: workbook(t, wide, long), refusal: `["Sheet1" "Sheet2"] with --sheet`},
		{name: "chosen sheet", file: workbook(t, wide, long), want: longCells, options: dataset.Options{Sheet: "sheet2"}},
		{name: "unknown sheet", file: workbook(t, long), refusal: `no --sheet "3"`, options: dataset.Options{Sheet: "3"}},
		{name: "word", file: workbook(t, append(long, []any{1, 2, "five"})), refusal: `line 6, column 4 ("rating"): "five"`},
		{name: "inline text and formulas", file: bareWorkbook(inlineRows), want: "ab/x=2"},
		{name: "formula never worked out", file: bareWorkbook("<row><c><f>1+1</f></c></row>"), refusal: "line 1, column 1…no saved value"},
		{name: "cut off", file: workbook(t, long)[:2000], refusal: "workbook is damaged"},
		{name: "cells out of order", file: bareWorkbook(`<row r="2"><c r="C2"><v>5</v></c><c r="A2"><v>1</v></c><c><v>30</v></c></row>` +
			`<row r="1"><c><v>1</v></c><c><v>20</v></c><c><v>4</v></c></row>`), want: "1/20=4 1/30=5"},
		{name: "binary", file: zipped(map[string]string{
			"_rels/.rels": `<Relationships><Relationship Type="/officeDocument" Target="xl/workbook.bin"/></Relationships>`, "xl/workbook.bin": "",
		}), refusal: "binary .xlsb workbook…save it as .xlsx"},
	})
}

func TestWorkbooksOfOtherWriters(t *testing.T) {
	// These three files have one table of 4 × 3 cells.
	want, _ := sortedCells(t, generated("workbook-at-root.xlsx"), nil)
	if !strings.HasPrefix(want, "ann/cola=5 ann/milk=4 ann/tea=2 bob/") || strings.Count(want, "=") != 12 {
		t.Errorf("the workbook at the root has %s", want)
	}
	for _, name := range []string{"inline-with-value.xlsx", "escaped-text.xlsx"} {
		if got, _ := sortedCells(t, generated(name), nil); got != want {
			t.Errorf("%s has %s, want %s", name, got, want)
		}
	}
	if got, _ := sortedCells(t, generated("boolean-words.xlsx"), nil); !strings.HasPrefix(got, "ann/cola=1 ann/milk=1 ann/tea=0 ") {
		t.Errorf("the truth values are %s", got)
	}
	r, _, err := dataset.ReadRatings(t.Context(), generated("subsecond-times.xlsx"), nil)
	if must(t, err); len(r.RowIDs) != 12 || r.RowIDs[1] != "2024-01-01 10:00:00.25" {
		t.Errorf("the times are %q", r.RowIDs)
	}
}

func TestMergedCellsAndTimes(t *testing.T) {
	book := excelize.NewFile()
	for i, row := range [][]any{{"Tasting"}, {"name", "a", "b", "c"}, {0.5, 1.5, nil, 2}, {10.25, nil, nil, 3}, {59, 1}} {
		must(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	for cell, format := range map[string]int{"A3": 21, "A4": 46, "A5": 14} {
		style, err := book.NewStyle(&excelize.Style{NumFmt: format})
		must(t, err)
		must(t, book.SetCellStyle("Sheet1", cell, cell, style))
	}
	must(t, book.MergeCell("Sheet1", "A1", "D1"))
	must(t, book.MergeCell("Sheet1", "B3", "C4"))
	file, err := book.WriteToBuffer()
	must(t, err)
	reading(ratings).check(t, []example{{name: "title and block", file: file.String(), warning: "line 1…title",
		want: "12:00:00/a=1.5 12:00:00/b=1.5 12:00:00/c=2 246:00:00/a=1.5 246:00:00/b=1.5 246:00:00/c=3 1900-02-28/a=1"}})
}

func parquetFile[T any](t testing.TB, rows []T, options ...parquet.WriterOption) string {
	var file bytes.Buffer
	must(t, parquet.Write(&file, rows, options...))
	return file.String()
}

type review struct {
	User   int64     `parquet:"user"`
	Item   string    `parquet:"item,dict"`
	Rating *float32  `parquet:"rating,optional"`
	When   time.Time `parquet:"when"`
	Tags   []string  `parquet:"tags,list"`
}

func reviews(n int) (rows []review, cells string) {
	var spelt []string
	for i := range n {
		row := review{User: 1<<60 + int64(i/9), Item: fmt.Sprintf("i,%d", i%11), When: time.Unix(1e9, 0), Tags: []string{"a", "b"}}
		if i%5 > 0 {
			row.Rating = new(float32(i%8) / 2)
			spelt = append(spelt, fmt.Sprintf("%d/%s=%v", row.User, row.Item, *row.Rating))
		}
		rows = append(rows, row)
	}
	return rows, strings.Join(spelt, " ")
}

// claimsLZO writes pages that are labelled with a compression for which Go has no library.
type claimsLZO struct{ snappy.Codec }

func (*claimsLZO) CompressionCodec() format.CompressionCodec { return format.LZO }

func TestIndexOfPandas(t *testing.T) {
	metadata := func(index, columns string) parquet.WriterOption {
		return parquet.KeyValueMetadata("pandas", `{"index_columns":[`+index+`],"column_indexes":[`+columns+`]}`)
	}
	type house struct{ Area, Price, Lot float64 }
	houses := []house{{1.5, 2, 7}, {3, 4, 5}}
	numbers.check(t, []example{
		{name: "named", file: parquetFile(t, houses, metadata(`"Lot"`, "")), want: "[1.5][2][3][4]", warning: "Lot is taken for the rows' ids"},
		{name: "wanted", file: parquetFile(t, houses, metadata(`"Lot"`, "")), want: "[7 1.5][2][5 3][4]", options: dataset.Options{IDColumn: "none"}},
	})
	type levels struct {
		A float64 `parquet:"('r'; '17')"`
		B float64 `parquet:"('r'; '26')"`
	}
	const counted = `{"kind":"range","name":"who","start":10,"stop":14,"step":2}`
	pivot := strings.ReplaceAll(parquetFile(t, []levels{{1, 2}, {3, 4}}, metadata(counted, "{},{}")), "'; '", "', '")
	reading(ratings).check(t, []example{
		{name: "two levels of ids", file: parquetFile(t, houses, metadata(`"Lot","Price"`, "")), want: "7/2=1.5 5/4=3"},
		{name: "a range, under two levels of names", file: pivot, want: "10/17=1 10/26=2 12/17=3 12/26=4"},
	})
}

func TestParquet(t *testing.T) {
	rows, cells := reviews(5000)
	file := parquetFile(t, rows, parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(1200), parquet.PageBufferSize(2000))
	reading(ratings).check(t, []example{
		{name: "groups, pages and nulls", file: file, want: cells},
		{name: "zstd", file: parquetFile(t, rows, parquet.Compression(&parquet.Zstd)), want: cells},
		{name: "gzip, first kind of page", file: parquetFile(t, rows, parquet.Compression(&parquet.Gzip), parquet.DataPageVersion(1)), want: cells},
		{name: "Brotli", file: parquetFile(t, rows, parquet.Compression(&parquet.Brotli)), want: cells},
		{name: "LZ4", file: parquetFile(t, rows, parquet.Compression(&parquet.Lz4Raw), parquet.DataPageVersion(1)), want: cells},
		{name: "valid but not read", file: parquetFile(t, rows, parquet.Compression(&claimsLZO{})), refusal: "input: the Parquet file has the compression LZO, which is not read"},
		{name: "encrypted", file: file[:len(file)-1] + "E", refusal: "input: the Parquet file has encryption"},
		{name: "cut off", file: file[:len(file)/2], refusal: "damaged or cut off"},
		{name: "lists as ids", file: file, refusal: `("tags"): the column holds lists`, options: dataset.Options{Layout: dataset.Long, Columns: []string{"user", "tags", "rating"}}},
		{name: "no rows", file: parquetFile(t, rows[:0]), refusal: "no data"},
	})
	type measurement struct {
		Price int64   `parquet:"price,decimal(2:10)"`
		Count uint32  `parquet:"count"`
		Flag  bool    `parquet:"flag"`
		Y     *int32  `parquet:"y,optional"`
		Z     float64 `parquet:"z"`
	}
	first := measurement{-1234, 1 << 31, true, new(int32(-3)), 0.1}
	type indexed struct {
		X, Y  float64
		Index int64 `parquet:"__index_level_0__"`
	}
	numbers.check(t, []example{
		{name: "index of pandas", file: parquetFile(t, []indexed{{1, 2, 7}, {3, 4, 5}}), want: "[1][2][3][4]", warning: "__index_level_0__ is taken for the rows' ids"},
		{name: "types", file: parquetFile(t, []measurement{first}), want: "[-12.34 2.147483648e+09 1 -3][0.1]"},
		{name: "null", file: parquetFile(t, []measurement{first, {}}), refusal: `line 2, column 4 ("y"): the value is missing`},
	})
}
