package report

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// An outlining canvas draws text beyond ASCII as shapes. The plotting library
// would leave out of a PNG what its font lacks, and writes a PDF in one Western code page.
type outlining struct {
	vg.Canvas
	letters *typesetter
}

// FillString keeps each character to the room that the plot's own font gave it.
func (c outlining) FillString(face font.Face, at vg.Point, text string) {
	if utf8.RuneCountInString(text) == len(text) {
		c.Canvas.FillString(face, at, text)
		return
	}
	for _, r := range text {
		room := face.Width(string(r))
		if outline, found := c.letters.outline(face.Face, r, face.Font.Size, room); found {
			c.Push()
			c.Translate(at)
			c.Fill(outline)
			c.Pop()
		} else {
			c.codePoint(face, at, r)
		}
		at.X += room
	}
}

// codePoint stands in for a character that no font has, with its number in two rows.
func (c outlining) codePoint(face font.Face, at vg.Point, r rune) {
	digits := fmt.Sprintf("%04X", r)
	face.Font.Size *= 2.2 / vg.Length(len(digits)+1)
	c.Canvas.FillString(face, at, digits[len(digits)/2:])
	at.Y += face.Font.Size
	c.Canvas.FillString(face, at, digits[:len(digits)/2])
}

// A typesetter finds characters in the fonts that are installed.
type typesetter struct {
	buffer  sfnt.Buffer
	fonts   map[rune]*sfnt.Font // nil for a character that none has
	folders []string            // nil for the system's
}

// outline returns the shape of a character, as wide as room.
func (t *typesetter) outline(own *sfnt.Font, r rune, size, room vg.Length) (path vg.Path, found bool) {
	const unitsPerEm = 1024
	f := own
	if !t.has(f, r) {
		f = t.installed(r)
		if f == nil {
			return nil, false
		}
	}
	glyph, _ := f.GlyphIndex(&t.buffer, r) // has found it
	advance, _ := f.GlyphAdvance(&t.buffer, glyph, fixed.I(unitsPerEm), 0)
	segments, _ := f.LoadGlyph(&t.buffer, glyph, fixed.I(unitsPerEm), nil)
	up := size / vg.Length(fixed.I(unitsPerEm))
	across := min(up, room/vg.Length(max(advance, 1)))
	var pen vg.Point
	for _, s := range segments {
		var p [3]vg.Point
		for i, arg := range s.Args {
			p[i] = vg.Point{X: across * vg.Length(arg.X), Y: -up * vg.Length(arg.Y)}
		}
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
		case sfnt.SegmentOpQuadTo: // a PDF has only cubic curves
			control := p[0].Scale(2.0 / 3)
			path.CubeTo(control.Add(pen.Scale(1.0/3)), control.Add(p[1].Scale(1.0/3)), p[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
		}
		pen = path[len(path)-1].Pos
	}
	return path, true
}

func (t *typesetter) has(f *sfnt.Font, r rune) bool {
	glyph, err := f.GlyphIndex(&t.buffer, r)
	if err == nil && glyph != 0 {
		_, err = f.LoadGlyph(&t.buffer, glyph, fixed.I(1), nil)
	}
	return err == nil && glyph != 0
}

// installed returns a font that has the character, or nil.
func (t *typesetter) installed(r rune) *sfnt.Font {
	if f, known := t.fonts[r]; known {
		return f
	}
	if t.fonts == nil {
		t.fonts = map[rune]*sfnt.Font{}
	}
	for _, other := range slices.Sorted(maps.Keys(t.fonts)) {
		if f := t.fonts[other]; f != nil && t.has(f, r) {
			t.fonts[r] = f
			return f
		}
	}
	t.fonts[r] = nil
	for _, folder := range t.fontFolders() {
		_ = filepath.WalkDir(folder, func(path string, _ fs.DirEntry, _ error) error { // what cannot be read has no font
			if t.fonts[r] != nil {
				return fs.SkipAll
			}
			t.fonts[r] = t.search(path, r)
			return nil
		})
	}
	return t.fonts[r]
}

// search returns a font of the file that has the character, or nil.
func (t *typesetter) search(path string, r rune) *sfnt.Font {
	if !slices.Contains([]string{".ttf", ".ttc", ".otf"}, strings.ToLower(filepath.Ext(path))) {
		return nil
	}
	data, _ := os.ReadFile(path)
	collection, err := sfnt.ParseCollection(data)
	if err != nil {
		return nil
	}
	if f, err := collection.Font(0); err == nil && t.has(f, r) {
		return f
	}
	return nil
}

func (t *typesetter) fontFolders() []string {
	if t.folders != nil {
		return t.folders
	}
	home, _ := os.UserHomeDir()
	return []string{
		"/usr/share/fonts", "/usr/local/share/fonts", filepath.Join(home, ".local/share/fonts"), filepath.Join(home, ".fonts"),
		"/System/Library/Fonts", "/Library/Fonts", filepath.Join(home, "Library/Fonts"),
		`C:\Windows\Fonts`,
	}
}

// warnings says which characters no font had.
func (t *typesetter) warnings() []string {
	var missing []rune
	for _, r := range slices.Sorted(maps.Keys(t.fonts)) {
		if t.fonts[r] == nil {
			missing = append(missing, r)
		}
	}
	if missing == nil {
		return nil
	}
	return []string{fmt.Sprintf("no installed font has the characters %.40s, so PNG and PDF figures show their Unicode numbers; install a font that has them, or use the SVG figures", string(missing))}
}
