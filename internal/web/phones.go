package web

import (
	"io/fs"
	"strings"

	"example.com/tally/internal/locale"
	"example.com/tally/internal/phone/invites"
	"example.com/tally/internal/web/picture"
)

// Look returns what the phone's wallet shares with this one: base.css and
// icon.svg, and the catalogue with the directory's own translations.
func Look(dir string) (fs.FS, *locale.Catalogue) {
	static, _ := fs.Sub(files, "static") // the name is valid
	return static, loadCatalogue(dir)
}

type phonesPage struct {
	Serving, Witnessed bool
}

// A slip is one invite, to be cut from the printed sheet.
type slip struct {
	invites.Invitation
	QR picture.QR
}

func (s *Wallet) phones(v *visit) error {
	return v.show("phones", phonesPage{invites.Origin(s.app) != "", s.app.Charter().Witnessed()})
}

func (s *Wallet) invitePhones(v *visit) error {
	req := invites.InvitePhonesRequest{Expires: v.field("expires")}
	for line := range strings.Lines(v.field("names")) {
		if name := strings.TrimSpace(line); name != "" {
			req.Names = append(req.Names, name)
		}
	}
	var made []invites.Invitation
	var err error
	if req.Limit, err = v.optional("limit", v.limit); err == nil {
		made, err = invites.Invite(v.ctx, s.app, req)
	}
	if err != nil {
		return s.phones(v.refused(err))
	}
	slips := make([]slip, len(made))
	for i, invitation := range made {
		slips[i].Invitation = invitation
		if slips[i].QR, err = picture.Code(invitation.Invite); err != nil {
			return err
		}
	}
	return v.show("slips", slips)
}
