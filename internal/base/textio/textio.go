// Package textio reads text files as people save them: compressed or not, in
// the encodings of Excel and Windows, with any line ends.
//
// The result is always UTF-8 with LF line ends, and keeps the file's line
// numbers. Reading stops at the caller's limit, so a compressed bomb costs no
// more than a file of that size.
package textio

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/ulikunitz/xz"
	"golang.org/x/net/html/charset"

	"github.com/slackfree/slackfree/internal/fault"
)

// Read returns the text in r: [ReadBytes], then [Decode]. The name is for messages.
func Read(name string, r io.Reader, limit int64) ([]byte, error) {
	data, err := ReadBytes(name, r, limit)
	if err != nil {
		return nil, err
	}
	return Decode(name, data)
}

// A packing is a way to compress a file, known by the bytes that it starts with.
type packing struct {
	name   string
	magic  string
	unpack func(io.Reader) (io.Reader, error)
}

var packings = []packing{
	{"gzip", "\x1f\x8b", func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }},
	{"xz", "\xfd7zXZ\x00", func(r io.Reader) (io.Reader, error) { return xz.NewReader(r) }},
	{"bzip2", "BZh", func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }},
}

// ReadBytes returns the content of r, unpacked if it is gzip, xz or bzip2. Content
// of more than limit bytes is refused.
func ReadBytes(name string, r io.Reader, limit int64) ([]byte, error) {
	// The outer bound also ends an endless run of empty packed members.
	outer := &io.LimitedReader{R: r, N: limit + 1}
	buffered := bufio.NewReader(outer)
	start, err := buffered.Peek(6)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, fault.Atf(name, 0, "cannot be read: %w", err)
	}
	var src io.Reader = buffered
	problem := "cannot be read: %w"
	if i := slices.IndexFunc(packings, func(p packing) bool { return bytes.HasPrefix(start, []byte(p.magic)) }); i >= 0 {
		problem = "the " + packings[i].name + " data is damaged or cut short (%w); compress or copy the file again"
		if src, err = packings[i].unpack(buffered); err != nil {
			return nil, fault.Atf(name, 0, problem, err)
		}
	}
	chunks, size, err := readChunks(io.LimitReader(src, limit+1))
	switch {
	case size > limit || outer.N == 0:
		return nil, fault.Atf(name, 0, "the content is larger than the limit of %s; use a smaller file", sizeText(limit))
	case err != nil:
		return nil, fault.Atf(name, 0, problem, err)
	}
	return bytes.Join(chunks, nil), nil
}

// readChunks reads without copying, so a refused file is held only once.
func readChunks(r io.Reader) (chunks [][]byte, size int64, err error) {
	chunk := make([]byte, 0, 4096)
	for err == nil {
		if len(chunk) == cap(chunk) {
			chunks = append(chunks, chunk)
			chunk = make([]byte, 0, min(2*cap(chunk), 1<<20))
		}
		var n int
		n, err = r.Read(chunk[len(chunk):cap(chunk)])
		chunk, size = chunk[:len(chunk)+n], size+int64(n)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return append(chunks, chunk), size, err
}

func sizeText(n int64) string {
	if n >= 1<<20 && n%(1<<20) == 0 {
		return fmt.Sprintf("%d MiB", n>>20)
	}
	return fmt.Sprintf("%d bytes", n)
}

// Decode turns a text file's bytes into UTF-8 with LF line ends. It reads what a
// web browser would: UTF-8, UTF-16 with its byte order mark, and otherwise
// Windows-1252. It may overwrite data.
func Decode(name string, data []byte) ([]byte, error) {
	data, err := toUTF8(data)
	if err != nil {
		return nil, fault.Atf(name, 0, "the text encoding is not known (%w); save the file as UTF-8", err)
	}
	for bytes.HasPrefix(data, []byte(bom)) {
		data = data[len(bom):]
	}
	data = bytes.TrimRight(data, "\x00\x1a") // padding, and the end mark of DOS
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, fault.Atf(name, 0, binaryMessage)
	}
	return unfence(unixLineEnds(data)), nil
}

const (
	bom           = "\xef\xbb\xbf"
	binaryMessage = "this is binary data, not text; unpack it, or save it as UTF-8 text"
)

func toUTF8(data []byte) ([]byte, error) {
	first := slices.IndexFunc(data, func(b byte) bool { return b >= utf8.RuneSelf })
	if first < 0 {
		return data, nil
	}
	// The library reads only 1,024 bytes, and not their last letter. So it is shown
	// the file from where it stops being ASCII, with a line end after.
	sample := slices.Concat(data[first:min(first+1024, len(data))], []byte("\n"))
	encoding, _, _ := charset.DetermineEncoding(sample, "")
	return encoding.NewDecoder().Bytes(data)
}

// unixLineEnds rewrites CRLF, CR and the CRCRLF of a twice converted file, in place.
func unixLineEnds(data []byte) []byte {
	first := bytes.IndexByte(data, '\r')
	if first < 0 {
		return data
	}
	out := data[:first]
	for i := first; i < len(data); i++ {
		switch rest := data[i+1:]; {
		case data[i] != '\r':
			out = append(out, data[i])
		case !bytes.HasPrefix(rest, []byte("\n")) && !bytes.HasPrefix(rest, []byte("\r\n")):
			out = append(out, '\n')
		}
	}
	return out
}

// unfence drops the code fence around text that was copied from a web page or
// a chat. Lines keep their numbers.
func unfence(data []byte) []byte {
	fence := []byte("```")
	body := bytes.TrimSpace(data)
	opening := bytes.IndexByte(body, '\n')
	if opening < 0 || !bytes.HasPrefix(body, fence) || !bytes.HasSuffix(body, fence) {
		return data
	}
	for i := range opening {
		body[i] = ' '
	}
	copy(body[len(body)-len(fence):], "   ")
	return data
}
