package table

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/files/numpy"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// npy lays an array out as NumPy's format description has it.
func npy[T float32 | int64 | uint16](kind, fortran, shape string, values ...T) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", kind, fortran, shape)
	data, _ := binary.Append(append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header...), binary.LittleEndian, values)
	return data
}

func npz(t testing.TB, arrays map[string][]byte) []byte {
	t.Helper()
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	_, err := archive.Create("notes.txt")
	require.NoError(t, err)
	for name, array := range arrays {
		w, err := archive.Create(name + ".npy")
		require.NoError(t, err)
		_, err = w.Write(array)
		require.NoError(t, err)
	}
	require.NoError(t, archive.Close())
	return data.Bytes()
}

func TestTheSameMatchesFromEachProgram(t *testing.T) {
	points := func(values ...float32) []byte {
		return npy("<f4", "False", fmt.Sprintf("(%d, 2)", len(values)/2), values...)
	}
	const project = "i w9 h9 n\"b.jpg\"\ni w9 h9 n\"c.jpg\"\ni w9 h9 n\"x/a.jpg\"\nc n0 N1 x9 y9 X9 Y9 t0\nc n0 N2 x4 y5 X2 Y3 t0\nc n2 N0 x6 y7 X8 Y9 t0\n"
	for name, data := range map[string][]byte{
		"rows":        npy[float32]("<f4", "False", "(2, 4)", 2, 3, 4, 5, 6, 7, 8, 9),
		"columns":     npy[int64]("<i8", "True", "(2, 4)", 2, 6, 3, 7, 4, 8, 5, 9),
		"LoFTR":       npz(t, map[string][]byte{"mkpts0": points(2, 3, 6, 7), "mkpts1": points(4, 5, 8, 9), "settings": []byte("never read")}),
		"SuperGlue":   npz(t, map[string][]byte{"keypoints0": points(2, 3, 0, 0, 6, 7), "keypoints1": points(8, 9, 4, 5), "matches": npy[int64]("<i8", "False", "(3,)", 1, -1, 0)}),
		"LightGlue":   npz(t, map[string][]byte{"keypoints0": points(6, 7, 2, 3), "keypoints1": points(4, 5, 8, 9), "matches": npy[int64]("<i8", "False", "(2, 2)", 1, 0, 0, 1)}),
		"Kornia":      npz(t, map[string][]byte{"keypoints0": points(2, 3, 6, 7), "keypoints1": points(4, 5, 8, 9), "batch_indexes": npy[int64]("<i8", "False", "(2,)", 0, 0)}),
		"LoFTR's own": npz(t, map[string][]byte{"mkpts0_f": points(2, 3, 6, 7), "mkpts1_f": points(4, 5, 8, 9), "mkpts0_c": points(0, 0, 8, 8), "mkpts1_c": points(8, 8, 8, 8)}),
		"hloc": npz(t, map[string][]byte{
			"keypoints0": npy[uint16]("<f2", "False", "(2, 2)", 0x4000, 0x4200, 0x4600, 0x4700), "keypoints1": points(8, 9, 4, 5), "matches0": npy[uint16]("<i2", "False", "(2,)", 1, 0),
		}),
		"big-endian": npy[uint16](">u2", "False", "(2, 4)", 2<<8, 3<<8, 4<<8, 5<<8, 6<<8, 7<<8, 8<<8, 9<<8),
		"QGIS":       []byte("#CRS: \nmapX,mapY,sourceX,sourceY,enable\n4,-5,2,-3,1\n1,1,1,1,0\n8,-9,6,-7,1\n"),
		"scores":     []byte("2 3 4 5 0.91\n6 7 8 9 1\n"),
		"Hugin":      []byte(project),
	} {
		m, err := parseMatches(data, "", []string{"here/a.jpg", "b.jpg"})
		require.NoError(t, err, name)
		assert.Equal(t, []geom.Match{{A: geom.Point{X: 2, Y: 3}, B: geom.Point{X: 4, Y: 5}}, {A: geom.Point{X: 6, Y: 7}, B: geom.Point{X: 8, Y: 9}}}, m.Rows, name)
	}
	for want, data := range map[string][]byte{
		"pickled":         npy[int64]("|O", "False", "(1,)", 0),
		"cut short":       npy[float32]("<f4", "False", "(1000000, 4)", 1),
		"over the limit":  npy[float32]("<f4", "False", "(100000000, 4)", 1),
		"10000 members":   bytes.Repeat([]byte("PK\x03\x04PK\x01\x02"), 10_001),
		"save the sheet":  npz(t, nil),
		"shares":          npy[float32]("<f4", "False", "(1, 4)", 0.5, -0.25, 1, 0),
		"several pairs":   npz(t, map[string][]byte{"keypoints0": points(2, 3, 6, 7), "keypoints1": points(4, 5, 8, 9), "batch_indexes": npy[int64]("<i8", "False", "(2,)", 0, 1)}),
		"damaged":         []byte("\x93NUMPY\x01\x00\x02\x00{}"),
		"not N × 4":       npy[float32]("<f4", "False", "(1, 3)", 1, 2, 3),
		"but there are 1": npz(t, map[string][]byte{"keypoints0": points(1, 2), "keypoints1": points(1, 2), "matches": npy[int64]("<i8", "False", "(1,)", 5)}),
		"no header":       []byte("2 3 4 5 0.91\n6 7 8 9 10\n"),
	} {
		_, err := parseMatches(data, "", nil)
		assert.ErrorContains(t, err, want)
	}
}

func TestAProjectsImagesGoByTheirFolders(t *testing.T) {
	const project = "i w9 h9 n\"before/1.png\"\ni w9 h9 n\"C:\\shots\\after\\1.png\"\nc n0 N1 x1 y2 X3 Y4 t0\n"
	for images, first := range map[[2]string]float64{
		{"/job/before/1.png", "/moved/after/1.png"}: 1, {"after/1.png", "before/1.png"}: 3, {"renamed.png", "before/1.png"}: 3, {}: 1,
	} {
		m, err := parseMatches([]byte(project), "/job", images[:])
		require.NoError(t, err, images)
		assert.Equal(t, first, m.Rows[0].A.X, images)
	}
	_, err := parseMatches([]byte(project), "/job", []string{"/x/1.png", "/y/1.png"})
	require.ErrorContains(t, err, "do not tell them apart")
	_, err = parseMatches([]byte(project), "/job", []string{"/x/before/1.png", "/y/before/1.png"})
	assert.ErrorContains(t, err, "for both A and B")
}

// FuzzArrays checks that a file of arrays, or the array of an archive's matches, gives rows in range or a refusal.
func FuzzArrays(f *testing.F) {
	f.Add(npy[float32]("<f4", "True", "(2, 4)", 2, 3, 4, 5, 6, 7, 8, 9))
	f.Add(npy[uint16](">f2", "False", "(1, 1, 4)", 0x40, 0x42, 0x46, 0x47))
	f.Add(npy[int64]("<i8", "False", "(2,)", 1, -1))
	points := npy[float32]("<f4", "False", "(2, 2)", 2, 3, 6, 7)
	f.Add(npz(f, map[string][]byte{"mkpts0": points, "mkpts1": points}))
	f.Fuzz(func(t *testing.T, data []byte) {
		var rows collector
		_ = parseArrays(data, &rows)
		opener := func(data []byte) func() (io.ReadCloser, error) {
			return func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(data)), nil }
		}
		_ = parsePaired(numpy.File{"a": opener(points), "b": opener(points), "matches": opener(data)}, [2]string{"a", "b"}, &rows)
		for _, r := range rows.rows {
			require.LessOrEqual(t, max(math.Abs(r.A.X), math.Abs(r.A.Y), math.Abs(r.B.X), math.Abs(r.B.Y)), float64(maxCoordinate))
		}
	})
}

// FuzzTies checks that the points of a project or a table of named images are in range, and have their lines.
func FuzzTies(f *testing.F) {
	f.Add("i w9 h9 n\"a.jpg\"\ni w9 h9 n\"x\\b.jpg\"\nc n1 N0 x1 y2 X3 Y4 t0\n")
	f.Add("title\na;b;xa;ya;xb;yb;series\n#1.jpg;\"b \"\"2\"\".jpg\";1,5;2;3;4;0\n# done\n")
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = parseMatches([]byte(text), "/job", []string{"b.jpg", "a.jpg"})
		project, _ := huginTies(text, "/job")
		table, _ := tableTies(text)
		for _, tie := range append(project, table...) {
			require.LessOrEqual(t, max(math.Abs(tie.A.X), math.Abs(tie.A.Y), math.Abs(tie.B.X), math.Abs(tie.B.Y)), float64(maxCoordinate))
			require.Positive(t, tie.Line)
		}
	})
}

func TestPointsKeepTheirOtherColumnsUnderATitle(t *testing.T) {
	points, err := parsePoints("Cells, counted in May\n\nKind;Image;X (px);Y (px)\n\"a \"\"big\"\" one\";#1.tif;1,5;2\n;;;\n# done\n", [3]string{"image", "x", "y"})
	require.NoError(t, err)
	assert.Equal(t, Points{Others: []string{"Kind"}, Rows: []Point{{Image: "#1.tif", Line: 4, At: geom.Point{X: 1.5, Y: 2}, Others: []string{`a "big" one`}}}}, points)
}
