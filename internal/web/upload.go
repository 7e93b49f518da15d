package web

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/sheet"
)

// A filePage is what the pages that pay a file's rows share.
type filePage struct {
	// File and Content carry the upload from one step to the next, so the server keeps nothing.
	File, Content string
	// Previewed is the options that the preview was made with.
	Previewed string
}

func (v *visit) on(name string) bool { return v.field(name) != "" }

// list reads a field whose items are parted by semicolons.
func (v *visit) list(name string) (items []string) {
	for item := range strings.SplitSeq(v.field(name), ";") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

func (v *visit) fileRequest() treasurer.FileRequest {
	return treasurer.FileRequest{
		As: v.As, Batch: v.field("batch"), OnlyNew: v.on("only_new"), SkipInvalid: v.on("skip_invalid"),
		Options: sheet.Options{
			Columns: v.field("columns"), Only: v.list("only"), Encoding: v.field("encoding"), Separator: v.field("separator"), Sheet: v.field("sheet"),
			DecimalMark: v.field("decimal_mark"), DateOrder: v.field("date_order"), Order: v.field("order"),
			BaseUnits: v.on("base_units"), NoHeader: v.on("no_header"), NoTotals: v.on("no_totals"),
		},
	}
}

// newFilePage gets all of a request but its content.
func newFilePage(name string, content []byte, request any) filePage {
	return filePage{File: name, Content: base64.StdEncoding.EncodeToString(content), Previewed: fmt.Sprintf("%#v", request)}
}

// previewThenPay makes a dry run, and then the real one if the visitor has
// confirmed just what was previewed, and said yes to paying anyone again.
func (v *visit) previewThenPay(page filePage, run func(dry bool) (*treasurer.FileResult, error)) error {
	res, err := run(true)
	switch {
	case err != nil:
	case v.on("pay") && v.Form.Get("previewed") != page.Previewed:
		v.Notice = v.T("file.changed")
	case !v.on("pay") || res.Refusal != nil:
	case res.PaidAgainRows > 0 && !v.on("again"):
		v.Problem = v.T("again.unanswered")
	default:
		res, err = run(false)
	}
	if err != nil {
		return err
	}
	res.Preview, res.Problems, res.PaidAgain = head(res.Preview, previewRows), head(res.Problems, previewRows), head(res.PaidAgain, previewRows)
	for i, note := range res.Reading.Notes {
		res.Reading.Notes[i] = v.nameControls(note)
	}
	for i, p := range res.Problems {
		res.Problems[i].Reason = v.nameControls(p.Reason)
	}
	return nil
}

// controls has the catalogue's key for the control that stands for each flag.
var controls = map[string]string{
	"only": "file.only", "minus": "import.minus", "separator": "file.separator",
	"mutual-credit": "import.mutual", "against": "import.against", "issuer": "import.issuer", "limit": "import.limit",
}

var (
	flagPattern    = regexp.MustCompile(`(pass )?--([a-z-]+)( NAME)?`)
	columnsPattern = regexp.MustCompile(`--columns ((?:[a-z]+=\w*,?)*[a-z]+=\w*)`)
)

// nameControls puts the labels of the page's controls in a message that names flags.
func (v *visit) nameControls(message string) string {
	if v.r.URL.Path == importPath { // it has a menu for each column
		message = columnsPattern.ReplaceAllStringFunc(strings.ReplaceAll(message, "pass --columns", "set --columns"), v.nameColumns)
	}
	return flagPattern.ReplaceAllStringFunc(message, func(flag string) string {
		m := flagPattern.FindStringSubmatch(flag)
		if key := controls[m[2]]; key != "" {
			return strings.Replace(m[1], "pass", "set", 1) + "“" + v.T(key) + "”"
		}
		return flag
	})
}

func (v *visit) nameColumns(flag string) string {
	var parts []string
	for item := range strings.SplitSeq(strings.TrimPrefix(flag, "--columns "), ",") {
		switch role, column, _ := strings.Cut(item, "="); column {
		case "":
			parts = append(parts, "that column to “"+v.T("role.ignore")+"”")
		case "HEADING":
			parts = append(parts, "a column to “"+v.T("role."+role)+"”")
		default:
			parts = append(parts, "column "+column+" to “"+v.T("role."+role)+"”")
		}
	}
	return strings.Join(parts, " and ")
}

// inControls is an error with nameControls in its message.
func (v *visit) inControls(err error) error {
	if e, ok := errors.AsType[*app.Error](err); ok {
		return &app.Error{Code: e.Code, Message: v.nameControls(e.Message)}
	}
	return err
}

// upload returns the file that was chosen, or that came back from its preview.
func (v *visit) upload() (name string, content []byte, err error) {
	file, header, err := v.r.FormFile("file")
	if errors.Is(err, http.ErrMissingFile) {
		name = v.field("name")
		content, err = base64.StdEncoding.DecodeString(v.field("content"))
	} else if err == nil {
		name = header.Filename
		content, err = io.ReadAll(file)
		err = errors.Join(err, file.Close())
	}
	switch {
	case err != nil || len(content) == 0:
		return "", nil, refuse("file", "problem.no_file")
	case len(content) > maxUploadBytes:
		return "", nil, errTooLarge
	}
	return name, content, nil
}
