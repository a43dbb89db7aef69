package table

import (
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

func save(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "table.txt")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

var twoRows = []geom.Match{
	{A: geom.Point{X: 10.5, Y: 20}, B: geom.Point{X: 1030.25, Y: -4}},
	{A: geom.Point{X: 5, Y: 6}, B: geom.Point{X: 7, Y: 8}},
}

const body = "10.5,20,1030.25,-4\n5,6,7,8\n"

// spellings all mean twoRows.
var spellings = map[string]string{
	"clean":             "xa,ya,xb,yb\n" + body,
	"no header":         body,
	"no last newline":   strings.TrimSpace(body),
	"CRLF":              "xa,ya,xb,yb\r\n10.5,20,1030.25,-4\r\n5,6,7,8\r\n\x1a",
	"CR":                "xa,ya,xb,yb\r10.5,20,1030.25,-4\r5,6,7,8\r",
	"padded":            " xa , ya , xb , yb \n 10.5 , 20 , 1030.25 , −4 \n 5, 6, 7,\u00a08",
	"spaces":            "  10.5   20\t1030.25 -4  \n\n5 6 7 8\n",
	"bars":              "xa|ya|xb|yb\n10.5|20|1030.25|-4\n5|6|7|8",
	"decimal commas":    "sep=;\nxa;ya;xb;yb\n10,5;20;1030,25;-4\n5;6;7;8\n",
	"commas and spaces": "10,5 20,0 1030,25 -4,0\n5 6 7 8\n",
	"quoted commas":     `"10,5","20","1.030,25","-4"` + "\n5,6,7,8\n",
	"grouped":           "10.5\t20\t1,030.25\t-4\n5\t6\t7\t8\n",
	"grouped by spaces": "10,5;20;1\u202f030,25;-4\n5;6;7;8\n",
	"exponents":         "1.05e+01 2.0E1 1.03025e+03 -4e0\n+5 6. 7 8\n",
	"title":             "Turntable no. 3, \"March\n\"Run 2\",,,\nsize,640,480\n,,,\nxa,ya,xb,yb\n" + body + ",,,\n\n",
	"title, no header":  "Turntable no. 3, March\n\n10.5 20 1030.25 -4\n5 6 7 8\n",
	"comments":          "# by hand\n% 1,2,3,4\n10.5,20,1030.25,-4 # first, best\n\"# no, really\",,,\n// 1,2,3,4\n5,6,7,8\n",
	"NumPy":             "# x1,x2,y1,y2\n10.5 1030.25 20 -4\n5 7 6 8\n",
	"header in words":   "# columns: xb yb xa ya\n1030.25 -4 10.5 20\n7 8 5 6\n",
	"reordered":         "XB,YB,XA,YA\n1030.25,-4,10.5,20\n7,8,5,6\n",
	"from zero":         "x1,y1,x0,y0\n1030.25,-4,10.5,20\n7,8,5,6\n",
	"long names":        "Source X (px),Source Y (px),target_x,target_y\n" + body,
	"units":             "xa,ya,xb,yb\npx,px,[px],(pixels)\n" + body,
	"joined files":      "xa,ya,xb,yb\n10.5,20,1030.25,-4\n\ufeffxa,ya,xb,yb\n5,6,7,8\n",
	"pandas":            ",xa,ya,xb,yb\n7,10.5,20,1030.25,-4\n8,,,,\n3,5,6,7,8\n",
	"numbered":          "#,xa,ya,xb,yb\n1,10.5,20,1030.25,-4\n2,5,6,7,8\n",
	"R":                 "\"xa\" \"ya\" \"xb\" \"yb\"\n\"1\" 10.5 20 1030.25 -4\n\"2\" 5 6 7 8\n",
	"bare index":        "1,10.5,20,1030.25,-4\n2,5,6,7,8\n",
	"labels":            "door,10.5,20,1030.25,-4\nlamp,5,6,7,8\n",
	"margins":           ";;;;;\n;10.5;20;1030.25;-4;\n;5;6;7;8;\n",
	"notes":             "xa,ya,xb,yb,note\n10.5,20,1030.25,-4,5\" nail\n5,6,7,8\n",
	"our own": "xa,ya,xb,yb,level,width_deg,width_px,reliable,reason\n" +
		"10.5,20,1030.25,-4,2,0.1,1.5,false,\"far; \"\"off\"\",\n1,2,3,4\"\n5,6,7,8,,,,true,\n",
	"Hugin":   "# hugin project file\np f2 w3000 h1500\ni w640 h480 n\"a.jpg\"\nc n0 N1 x10.5 y20 X1030.25 Y-4 t0\nc n1 N0 x7 y8 X5 Y6 t0\n",
	"BigWarp": `"Pt-0","true","10.5","20.0","1030.25","-4.0"` + "\n" + `"Pt-1","true","5.0","6.0","7.0","8.0"`,
}

func TestSpellings(t *testing.T) {
	for name, text := range spellings {
		m, err := ReadMatches(save(t, text))
		assert.NoError(t, err, name)
		assert.Equal(t, Matches{Rows: twoRows, Step: 0.01}, m, name)
	}
}

func TestEncodings(t *testing.T) {
	for _, e := range []encoding.Encoding{
		unicode.UTF8BOM, charmap.Windows1252, charmap.Macintosh,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		text, err := e.NewEncoder().String("März\r\n" + body)
		require.NoError(t, err)
		m, err := ReadMatches(save(t, text))
		assert.NoError(t, err, e)
		assert.Equal(t, twoRows, m.Rows, e)
	}
}

func TestANameIsReadAlikeWhereverItStands(t *testing.T) {
	for _, e := range []encoding.Encoding{unicode.UTF8, charmap.Windows1252} {
		text, err := e.NewEncoder().String("image,x,y\n" + strings.Repeat("a.tif,1,2\n", 500) + "März.tif,1,2\n")
		require.NoError(t, err)
		points, err := ReadPoints(save(t, text), "x", "y")
		require.NoError(t, err)
		assert.Equal(t, "März.tif", points.Rows[500].Image)
	}
}

func TestWhatIsOverALimitIsRefused(t *testing.T) {
	for want, text := range map[string]string{
		"a line over the limit":    head + strings.Repeat(",", maxLine+1),
		"over the limit of 65536":  head + body + strings.Repeat("\"\n\",", maxCells+1),
		"found no correspondences": strings.Repeat(strings.Repeat("t", 999)+"\n", maxLine/999) + body,
		"lines are text":           body + strings.Repeat("a\n", maxRemarks+1),
		"10000000 rows":            body + strings.Repeat("\n", maxLines),
		"100000 images at most":    strings.Repeat("i w1\n", maxPhotos+1),
	} {
		_, err := parseText(text)
		assert.ErrorContains(t, err, want)
	}
}

func TestRowsLeftOutAreReported(t *testing.T) {
	for text, want := range map[string]string{
		spellings["Hugin"] + "c n0 N1 x1 y2 X3 Y4 t3\nc n0 N0 x1 y2 X3 Y4 t1\n":               "lines: 2, the first on line 6",
		"Pt-8,false,1,2,3,4\n" + spellings["BigWarp"] + "\nPt-9,true,1,2,Infinity,Infinity\n": "not set: 2, the first on line 1",
		spellings["numbered"] + "Total,15.5,26,1037.25,4\n":                                   "totals: 1, the first on line 4",
		body + "Exported on Monday,,,\n":                                                      "text: 1, the first on line 3",
	} {
		m, err := ReadMatches(save(t, text))
		require.NoError(t, err)
		assert.Equal(t, twoRows, m.Rows)
		require.Len(t, m.Warnings, 1)
		assert.Contains(t, m.Warnings[0], want)
	}
}

const head = "xa,ya,xb,yb\n"

// refusals map a text to part of its message.
var refusals = map[string]string{
	" \n":                                      "the file is empty",
	"\xd0\xcf\x11\xe0":                         "save the sheet as CSV",
	"PK\x03\x04":                               "cut short",
	"1\x00,\x002\x00":                          "UTF-16 with a byte-order mark",
	"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR":      "not a text file",
	"some words":                               "found no correspondences",
	head:                                       "no rows under the header",
	head + "1,2,NaN,4":                         `line 2: xb is "NaN", which is not a number`,
	head + "\n1,2,12abc,4":                     `line 3: xb is "12abc"`,
	head + "1,2,0x10,4":                        `line 2: xb is "0x10"`,
	head + "1,2,1e300,4":                       "line 2: xb is \"1e300\", beyond the limit",
	head + "1,2,,4":                            "line 2: xb is missing",
	head + "1,2,3":                             "line 2: yb is missing",
	head + "#N/A,2,3,4\n" + body:               `line 2: xa is "#N/A"`,
	head + "1,2,3,#REF!":                       `line 2: yb is "#REF!"`,
	head + body + "1;2;3;4":                    "line 4",
	head + "1,5,2,5,3,5,4,5":                   "line 2: the row has 8 cells",
	head + "1,5,20,30,40\n7,5,20,30,40":        "line 3",
	head + "1,2,3,\"4\n" + body:                "line 2: a quotation mark is never closed",
	head + "1,2,3,\"4\"5":                      "line 2: text follows",
	"1,2,NaN,4\n" + body:                       "line 1",
	"NaN,NaN,3,NaN\n" + body:                   "line 1",
	"1,2,3\n4,5,6":                             "line 1",
	"0,1,2,3\n" + body:                         "line 1: 0, 1, 2, 3 may be",
	"5,6,7,8,9":                                "line 1: the table has 5 columns and no header",
	"1,6,7,8,0.9\n3,6,7,8,0.9":                 "line 2: the table has 5 columns and no header",
	"NaN,6,7,8,0.9":                            "line 1: the table has 5 columns and no header",
	"1,2,3,4,5,6":                              "line 1: the table has 6 columns",
	"row,col,row2,col2\n" + body:               "line 1: the header",
	"ya xa yb q\n1 2 3 4":                      "line 1: the header",
	"xa,ya,xb,yb,xa\n1,2,3,4,5":                "line 1: the header names a coordinate more than once",
	"xa,ya,xb,yb,x1,y1,x2,y2":                  "line 1: the header names a coordinate more than once",
	"xa,ya,xb,yb,p\n1,2,3,4,1\n1,2,3,1":        "line 3: the row has fewer",
	"5\t6\t7\t8\n512\t1,234\t7\t8":             `line 2: "1,234" may be a fraction`,
	"512;1.234;7;8":                            `line 1: "1.234" may be a fraction`,
	"512,5;1.234;7;8":                          `line 1: "1.234" may be a fraction`,
	"5;6;7;8\n1.234.567;6;7;8":                 `line 2: xa is "1.234.567"`,
	"Pt-0,true,1,2,3,4,5,6":                    "line 1: these BigWarp landmarks have three dimensions",
	"Pt-0,false,1,2,3,4":                       "no correspondences; left out landmarks",
	"c n0 N1 x1 y2 X3 t0":                      "line 1: Y is missing",
	"c n0 N1 x1 y2 X3 Y4\nc n1 N2 x1 y2 X3 Y4": "line 2: this point joins images 1 and 2",
}

func TestRefusals(t *testing.T) {
	for text, want := range refusals {
		path := save(t, text)
		_, err := ReadMatches(path)
		assert.ErrorContains(t, err, path+": ", text)
		assert.ErrorContains(t, err, want, text)
	}
	_, err := ReadMatches("missing.csv")
	assert.ErrorIs(t, err, fs.ErrNotExist)

	huge := save(t, "")
	require.NoError(t, os.Truncate(huge, maxBytes+1))
	_, err = ReadMatches(huge)
	assert.ErrorContains(t, err, "over the limit")
}

func TestThreeDecimalsAreSettledByTheOtherNumbers(t *testing.T) {
	for _, text := range []string{"1.234,5,6,7", "1.234 5 6 7", "1.234\t5.000\t6.000\t7.000", "1,234;5;6;512,125", "1,234;5;6;0,125", "1,234 200,5 300,5 400"} {
		m, err := parseText(text)
		require.NoError(t, err, text)
		assert.Equal(t, 1.234, m.Rows[0].A.X)
	}
}

func TestStep(t *testing.T) {
	for text, want := range map[string]float64{
		"10,20,30,40": 1, "1.00,2.00,3.00,4.00": 1, "1,2.5,3,-4.5": 0.5, "1.5,2.1,3,4": 0.1, "1.25,2,3,4": 0.01,
		"1.234500000000000028e+02,2,3,4": 0.01, "1000000.123456,2,3,4": 1e-6, "0.12345678901234567,2,3,4": 1e-12,
	} {
		m, err := parseText(text)
		require.NoError(t, err)
		assert.Equal(t, want, m.Step, text)
	}
}

func TestText(t *testing.T) {
	for _, formula := range []string{"=1+1", "+1", "-a.jpg", "@SUM(A1)", "\t=1", "\r=1", "  =1"} {
		assert.Equal(t, "'"+formula, Text(formula))
	}
	for _, plain := range []string{"", " ", "a=b.jpg", "北.png"} {
		assert.Equal(t, plain, Text(plain))
	}
}

// FuzzMatches checks that what is accepted is in range, and reads the same when it is written out plainly.
func FuzzMatches(f *testing.F) {
	for _, text := range spellings {
		f.Add([]byte(text))
	}
	for text := range refusals {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := decode(data)
		if err != nil {
			return
		}
		m, err := parseText(text)
		if err != nil {
			return
		}
		plain := head
		for _, r := range m.Rows {
			require.LessOrEqual(t, max(math.Abs(r.A.X), math.Abs(r.A.Y), math.Abs(r.B.X), math.Abs(r.B.Y)), float64(maxCoordinate))
			plain += fmt.Sprintf("%v,%v,%v,%v\n", r.A.X, r.A.Y, r.B.X, r.B.Y)
		}
		again, err := parseText(plain)
		require.NoError(t, err)
		require.Equal(t, Matches{Rows: m.Rows, Step: m.Step}, again)
	})
}

func BenchmarkMillionRows(b *testing.B) {
	var text strings.Builder
	text.WriteString(head)
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1_000_000 {
		fmt.Fprintf(&text, "%.2f,%.2f,%.2f,%.2f\n", 4000*rng.Float64(), 3000*rng.Float64(), 4000*rng.Float64(), 3000*rng.Float64())
	}
	path := save(b, text.String())
	for b.Loop() {
		_, err := ReadMatches(path)
		require.NoError(b, err)
	}
}

func parseText(text string) (Matches, error) { return parseMatches([]byte(text), "", nil) }
