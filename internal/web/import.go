package web

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/sheet"
)

const importPath = "/import"

type importPage struct {
	filePage
	Columns []importColumn
	Roles   []string
	Result  *treasurer.ImportResult
}

// An importColumn is a column with the role that it is read in, and the one that the visitor has chosen, if any.
type importColumn struct {
	sheet.Column
	Chosen string
}

func (s *Wallet) importForm(v *visit) error {
	if v.Account == nil {
		return v.show("reader", nil)
	}
	return v.show("import", importPage{})
}

// importFile writes only what was previewed. It can be sent again, to go on where the witnesses held it up.
func (s *Wallet) importFile(v *visit) error {
	name, content, err := v.upload()
	if err != nil {
		return s.importForm(v.refused(err))
	}
	req, err := v.importRequest()
	page := importPage{filePage: newFilePage(name, content, req), Roles: sheet.Roles, Columns: v.importColumns(content, req.Options)}
	var res treasurer.ImportResult
	if err == nil {
		err = v.previewThenPay(page.filePage, func(dry bool) (_ *treasurer.FileResult, err error) {
			req.Content, req.DryRun = content, dry
			res, err = treasurer.Import(s.life, s.app, req)
			return &res.FileResult, err
		})
	}
	if err != nil {
		return v.refused(v.inControls(err)).show("import", page)
	}
	if res.DryRun && res.Refusal != nil {
		v.Problem = v.explainImport(res)
	}
	res.Accounts, page.Result = head(res.Accounts, importAccounts), &res
	return v.show("import", page)
}

func (v *visit) importRequest() (req treasurer.ImportRequest, err error) {
	req = treasurer.ImportRequest{FileRequest: v.fileRequest(), Issuers: v.list("issuer")}
	req.MutualCredit, req.Against, req.Minus = v.on("mutual_credit"), v.field("against"), v.list("minus")
	var columns []string
	for field := range v.Form {
		if number, ok := strings.CutPrefix(field, "column"); ok && slices.Contains(sheet.Roles, v.field(field)) {
			columns = append(columns, v.field(field)+"="+number)
		}
	}
	slices.Sort(columns)
	req.Columns = strings.Join(columns, ",")
	req.Limit, err = v.optional("limit", v.amount)
	return req, err
}

// importColumns has the columns even of a file that is refused, since choosing their roles is the way out.
func (v *visit) importColumns(content []byte, opts sheet.Options) (columns []importColumn) {
	currency := treasurer.CurrencyOf(v.wallet.app)
	outline := sheet.Outline(content, currency, opts)
	if outline == nil { // the choices may contradict each other
		opts.Columns, opts.NoHeader, opts.Only, opts.Minus, opts.Against = "", false, nil, nil, ""
		outline = sheet.Outline(content, currency, opts)
	}
	for _, c := range outline {
		c.Role = cmp.Or(c.Role, "ignore")
		columns = append(columns, importColumn{c, v.field(fmt.Sprint("column", c.Number))})
	}
	return columns
}

func (v *visit) explainImport(res treasurer.ImportResult) string {
	refusal := *res.Refusal
	switch {
	case refusal.Code == app.CodeInvalidRows && res.Debtors > 0 && !strings.HasPrefix(v.Language(), "en"):
		return v.T("import.debts", "count", res.Debtors)
	case refusal.Code == app.CodeInvalidRows: // the page lists the notes and the rows itself
		refusal.Message, _, _ = strings.Cut(refusal.Message, "\n  row ")
		refusal.Message, _, _ = strings.Cut(refusal.Message, "\nNote: ")
		if strings.Contains(refusal.Message, "--skip-invalid") {
			return v.T("file.invalid")
		}
	case refusal.Code == app.CodeFunds: // of the file's accounts, not the visitor's
		refusal.Code = app.CodeInvalid
	}
	text, _ := v.explain(v.inControls(&refusal))
	return text
}
