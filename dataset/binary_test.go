package dataset_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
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
	})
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

func TestParquet(t *testing.T) {
	rows, cells := reviews(5000)
	file := parquetFile(t, rows, parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(1200), parquet.PageBufferSize(2000))
	reading(ratings).check(t, []example{
		{name: "groups, pages and nulls", file: file, want: cells},
		{name: "zstd", file: parquetFile(t, rows, parquet.Compression(&parquet.Zstd)), want: cells},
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
