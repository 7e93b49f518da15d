package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"example.com/tally/internal/access"
	"example.com/tally/internal/app"
)

// fields are those of a request, by JSON name: strings, lists of them, booleans and counts.
type fields map[string]reflect.Value

// decode fills the struct at req from the query of a GET or the body of a POST.
// Unlike json.Unmarshal it refuses a name that is repeated or in the wrong case,
// since two readers of one payment must not see two amounts.
func decode(w http.ResponseWriter, r *http.Request, req any) error {
	v, f := reflect.ValueOf(req).Elem(), fields{}
	for _, field := range reflect.VisibleFields(v.Type()) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
			f[name] = v.FieldByIndex(field.Index)
		}
	}
	if r.Method == http.MethodGet {
		return f.readQuery(r.URL.RawQuery)
	}
	if r.URL.RawQuery != "" {
		return invalid("%s takes its fields in a JSON body, not in the query", r.URL.Path)
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBodyBytes))
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return app.Errorf(access.CodeTooLarge, "the body is longer than %d bytes", maxBodyBytes)
	} else if err != nil {
		return invalid("the body did not arrive: %v", err)
	}
	return f.readBody(body)
}

func invalid(format string, args ...any) error { return app.Errorf(app.CodeInvalid, format, args...) }

func (f fields) unknown(name string) error {
	if len(f) == 0 {
		return invalid(`unknown field "%s"; this route takes none`, name)
	}
	return invalid(`unknown field "%s"; this route takes %s`, name, strings.Join(slices.Sorted(maps.Keys(f)), ", "))
}

func (f fields) readQuery(query string) error {
	values, err := url.ParseQuery(query)
	if err != nil {
		return invalid("the query is malformed: %v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		text := values.Get(name)
		switch field, ok := f[name]; {
		case !ok:
			return f.unknown(name)
		case len(values[name]) > 1:
			return invalid(`"%s" is given twice`, name)
		case !utf8.ValidString(text):
			return invalid(`"%s" is not UTF-8 text`, name)
		case field.Kind() == reflect.String:
			field.SetString(text)
		default:
			bits := 31
			if field.Kind() == reflect.Int64 {
				bits = 63
			}
			n, err := strconv.ParseUint(text, 10, bits)
			if err != nil {
				return invalid(`"%s" must be a whole number from 0 to %d, not "%s"`, name, uint64(1)<<bits-1, text)
			}
			field.SetInt(int64(n))
		}
	}
	return nil
}

func (f fields) readBody(body []byte) error {
	if len(body) == 0 {
		return nil
	}
	if !utf8.Valid(body) {
		return invalid("the body is not UTF-8 text")
	}
	if err := json.Unmarshal(body, new(json.RawMessage)); err != nil {
		return invalid("the body is not JSON: %v", err)
	}
	// The syntax is sound, so no token below can fail.
	dec := json.NewDecoder(bytes.NewReader(body))
	if open, _ := dec.Token(); open != json.Delim('{') {
		return invalid("the body must be a JSON object")
	}
	for seen := map[string]bool{}; dec.More(); {
		key, _ := dec.Token()
		name, _ := key.(string)
		field, ok := f[name]
		if !ok {
			return f.unknown(name)
		} else if seen[name] {
			return invalid(`"%s" is given twice`, name)
		}
		seen[name] = true
		switch err := dec.Decode(field.Addr().Interface()); {
		case err == nil:
		case name == "amount":
			return app.Errorf(app.CodeAmount, `the amount must be a decimal in a string, such as "12.5": a JSON number can lose digits`)
		case field.Kind() == reflect.Bool:
			return invalid(`"%s" must be true or false`, name)
		case field.Kind() == reflect.Int:
			return invalid(`"%s" must be a whole number`, name)
		case field.Kind() == reflect.Slice:
			return invalid(`"%s" must be a list of strings`, name)
		default:
			return invalid(`"%s" must be a string`, name)
		}
	}
	return nil
}
