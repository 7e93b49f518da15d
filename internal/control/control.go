// Package control runs a use case on a directory, whoever has it open.
//
// One process at a time holds a directory's lock. A command takes it, runs its
// use case and lets go; commands started together queue. A running serve holds
// the lock for good, and runs the use cases of other commands for them, over a
// socket that only the directory's owner can open.
package control

import (
	"context"
	"reflect"
	"slices"
	"unicode/utf8"

	"example.com/tally/internal/app"
)

// Call runs a use case on dir, in this process or in the serve that has dir
// open. Either way it returns what the use case did, a result beside an error
// included, and any error is an *app.Error.
func Call[Req, Res any](ctx context.Context, dir string, useCase app.UseCase[Req, Res], req Req) (Res, error) {
	var res Res
	name := nameOf[Req]()
	if !slices.ContainsFunc(offered, named(name)) { // so that a use case cannot work only while no serve runs
		return res, app.Errorf(app.CodeFailed, "%s is missing from the table of use cases in package control", name)
	}
	if err := checkText(reflect.ValueOf(req)); err != nil {
		return res, err
	}
	if err := app.Exists(dir); err != nil {
		return res, err
	}
	unlock, server, err := acquire(ctx, dir)
	if err != nil {
		return res, app.Explain(err)
	}
	if server != nil {
		defer server.close()
		err := server.call(ctx, name, req, &res)
		return res, err
	}
	a, err := app.Open(dir)
	if err != nil {
		unlock()
		return res, app.Explain(err)
	}
	defer closeAfter(ctx, func() error {
		defer unlock()
		return a.Close()
	})
	res, err = useCase(ctx, a, req)
	return res, app.Explain(err)
}

// checkText refuses a request holding text that is not UTF-8. JSON would alter
// such text on its way to serve, and a use case must see the same either way.
func checkText(v reflect.Value) error {
	switch v.Kind() {
	case reflect.String:
		if !utf8.ValidString(v.String()) {
			return app.Errorf(app.CodeInvalid, `"%s" is not valid UTF-8 text`, v.String())
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if err := checkText(v.Field(i)); err != nil {
				return err
			}
		}
	case reflect.Slice:
		for i := 0; v.Type().Elem().Kind() != reflect.Uint8 && i < v.Len(); i++ {
			if err := checkText(v.Index(i)); err != nil {
				return err
			}
		}
	}
	return nil
}
