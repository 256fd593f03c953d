package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
)

// Limits on a workbook. XML takes many times its size once it is parsed.
const (
	maxSheetXML = 16 << 20
	maxParts    = 2000
)

const oldWorkbook = "\xd0\xcf\x11\xe0" // how .xls and encrypted files start

// IsWorkbook reports whether data is a zip archive or an old Excel file.
func IsWorkbook(data []byte) bool {
	return bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte(oldWorkbook))
}

// ReadWorkbook reads the first sheet of an xlsx file that holds an item table.
func ReadWorkbook(name string, data []byte, capacities []float64) (e format.Entry, err error) {
	if err := checkArchive(data); err != nil {
		return e, fault.Atf(name, 0, "%w", err)
	}
	defer func() {
		if cause := recover(); cause != nil { // excelize panics on some damaged files
			err = damaged(name, fmt.Errorf("%v", cause))
		}
	}()
	// Equal limits keep every part in memory, so there are no temporary files to close.
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{RawCellValue: true, UnzipSizeLimit: format.MaxBytes, UnzipXMLSizeLimit: format.MaxBytes})
	if err != nil {
		return e, damaged(name, err)
	}
	w := &workbook{File: book, name: name}
	sheets, err := w.sheets()
	if err != nil {
		return e, err
	}
	chosen, rivals := choose(sheets)
	s := sheets[chosen]
	if e, err = read(s, slices.Delete(sheets, chosen, chosen+1), capacities); err == nil && rivals != nil {
		e.Notes = append(e.Notes, fmt.Sprintf("read the sheet %q and ignored the tables in %s; move a sheet to the front to read it", s.title, format.Quote(rivals)))
	}
	return e, err
}

func damaged(name string, cause error) error {
	return fault.Atf(name, 0, "the workbook is damaged (%w); save it again as xlsx or CSV", cause)
}

// checkArchive goes by the sizes in the zip directory, which archive/zip enforces.
func checkArchive(data []byte) error {
	if bytes.HasPrefix(data, []byte(oldWorkbook)) {
		return fmt.Errorf("this is an old .xls workbook, or one with a password; save it as xlsx without a password, or as CSV")
	}
	if bytes.Count(data, []byte("PK\x01\x02")) > maxParts {
		return fmt.Errorf("the workbook has more parts than the limit of %d; copy the table into a new one", maxParts)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return fmt.Errorf("this is not an xlsx workbook, or it is cut short (%w); save it again as xlsx or CSV", err)
	}
	var all, parsed uint64
	hasWorkbook := false
	for _, part := range archive.File {
		size := min(part.UncompressedSize64, format.MaxBytes+1)
		all += size
		if !strings.HasPrefix(part.Name, "xl/media/") {
			parsed += size
		}
		hasWorkbook = hasWorkbook || strings.HasSuffix(path.Base(strings.ToLower(part.Name)), "workbook.xml")
	}
	switch {
	case all > format.MaxBytes || parsed > maxSheetXML:
		return fmt.Errorf("the workbook unpacks to more than the limit of %d MiB (%d MiB with pictures); save the table as CSV", maxSheetXML>>20, format.MaxBytes>>20)
	case !hasWorkbook:
		return fmt.Errorf("this zip archive is not an xlsx workbook; unpack it, or save the sheet as xlsx or CSV")
	}
	return nil
}

// A workbook counts what its sheets hold together.
type workbook struct {
	*excelize.File
	name               string
	rows, cells, bytes int
}

func (w *workbook) sheets() ([]*sheet, error) {
	var sheets []*sheet
	titles := w.GetSheetList()
	for _, title := range titles[:min(len(titles), maxParts)] {
		if visible, err := w.GetSheetVisible(title); err == nil && !visible {
			continue
		}
		s, err := w.sheet(title)
		if err != nil {
			return nil, err
		}
		sheets = append(sheets, s)
	}
	if len(sheets) == 0 {
		return nil, fault.Atf(w.name, 0, "the workbook has no visible sheet; unhide the table")
	}
	return sheets, nil
}

func (w *workbook) sheet(title string) (*sheet, error) {
	s := &sheet{file: w.name, title: title}
	s.isText = func(line, column int) bool {
		kind, _ := w.GetCellType(title, cellName(line, column))
		return kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber
	}
	rows, err := w.Rows(title)
	if err != nil {
		return nil, damaged(w.name, err)
	}
	for line := 1; rows.Next(); line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, damaged(w.name, err)
		}
		for c, text := range cells {
			w.bytes += len(text)
			cells[c] = asShown(strings.TrimSpace(text))
		}
		r := row{line, cells}
		w.rows, w.cells = w.rows+1, w.cells+len(cells)
		if w.bytes > format.MaxBytes {
			return nil, fault.Atf(w.name, line, "the cells' text passes the limit of %d MiB; shorten it", format.MaxBytes>>20)
		}
		if err := s.checkSize(r, w.rows/4, w.cells); err != nil { // formatting alone can fill a sheet's million rows
			return nil, err
		}
		s.add(r)
	}
	if err := rows.Error(); err != nil {
		return nil, damaged(w.name, err)
	}
	return s, nil
}

func cellName(line, column int) string {
	name, _ := excelize.CoordinatesToCellName(column+1, line)
	return name
}

// asShown rounds a fraction to the 15 digits that a spreadsheet shows: the
// file stores a typed 1.1 as 1.1000000000000001, and =0.1+0.2 with an error.
func asShown(text string) string {
	if len(text) <= 16 || !strings.Contains(text, ".") {
		return text
	}
	f, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return text
	}
	return strconv.FormatFloat(f, 'g', 15, 64)
}

// choose returns the first sheet with the best header, and the titles of its equals.
func choose(sheets []*sheet) (chosen int, rivals []string) {
	var best quality
	for i, s := range sheets {
		if _, q := s.findHeader(); q > best {
			chosen, best, rivals = i, q, nil
		} else if q == best && q > noHeader {
			rivals = append(rivals, s.title)
		}
	}
	return chosen, rivals
}
