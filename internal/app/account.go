package app

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// keys returns the directory's keyring, or nil if it is a reader's.
func (a *App) keys() (*keyring.Keyring, error) {
	a.keysMu.Lock()
	defer a.keysMu.Unlock()
	if a.keyring == nil {
		k, err := keyring.Open(a.dir)
		if errors.Is(err, keyring.ErrNoKeys) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		a.keyring = k
	}
	return a.keyring, nil
}

// unlockedKeys returns the keyring ready to sign, asking for its passphrase if need be.
func (a *App) unlockedKeys(ctx context.Context) (*keyring.Keyring, error) {
	keys, err := a.keys()
	if err != nil {
		return nil, err
	}
	if keys == nil {
		return nil, errNoAccount()
	}
	if !keys.Locked() {
		return keys, nil
	}
	passphrase, err := CallerOf(ctx).Passphrase()
	if err != nil {
		return nil, err
	}
	return keys, keys.Unlock(passphrase)
}

func errNoAccount() error {
	return Errorf(CodeNoAccount, `this directory has no account, it only reads the ledger; make one with "tally account new NAME"`)
}

// account returns the local account that as names, by name or id; "" is the first.
func (a *App) account(as string) (keyring.Account, error) {
	keys, err := a.keys()
	if err != nil {
		return keyring.Account{}, err
	}
	if keys == nil || keys.Len() == 0 {
		// Restored keys list no account until a sync has shown which they have.
		return keyring.Account{}, cmp.Or(a.writable(), errNoAccount())
	}
	if as == "" {
		first, _ := keys.At(0)
		return first, nil
	}
	if id, err := sign.ParseID(as); err == nil {
		if account, ok := keys.ByID(id); ok {
			return account, nil
		}
	} else if account, ok := keys.ByName(strings.TrimSpace(as)); ok {
		return account, nil
	}
	if near := nearest(as, accountNames(keys)); near != "" {
		return keyring.Account{}, Errorf(CodeNoAccount, `there is no local account "%s"; did you mean "%s"?`, as, near)
	}
	return keyring.Account{}, Errorf(CodeNoAccount, `there is no local account "%s"; "tally account list" shows whose keys are here`, as)
}

func accountNames(keys *keyring.Keyring) []string {
	var names []string
	if keys != nil {
		for _, account := range keys.Accounts() {
			names = append(names, account.Name)
		}
	}
	return names
}

// A signer is a local account with its key at hand.
type signer struct {
	keyring.Account
	key sign.Key
}

func (s signer) party() Party { return localParty(s.Account) }

// signer returns the account that as names, ready to write.
func (a *App) signer(ctx context.Context, as string) (signer, error) {
	// The guard comes first: restored keys have no named account yet, and nobody
	// should type a passphrase only to be refused.
	if err := a.writable(); err != nil {
		return signer{}, err
	}
	account, err := a.account(as)
	if err != nil {
		return signer{}, err
	}
	keys, err := a.unlockedKeys(ctx)
	if err != nil {
		return signer{}, err
	}
	key, err := keys.Key(account)
	return signer{account, key}, err
}

// ensureSigner is signer for an account that is added if it is not there.
func (a *App) ensureSigner(ctx context.Context, name string) (signer, error) {
	if _, err := a.account(name); err != nil {
		if _, err := a.addAccounts(ctx, name); err != nil {
			return signer{}, err
		}
	}
	return a.signer(ctx, name)
}

// listRestored comes before any account is added. Restored keys that were locked
// during a sync have not listed the accounts that it brought, and a new name
// would land on one of those. The caller does not hold namesMu.
func (a *App) listRestored(ctx context.Context) error {
	keys, err := a.keys()
	if err != nil || keys == nil || !keys.Recovered() {
		return err
	}
	if err := a.writable(); err != nil {
		return err
	}
	if _, err := a.unlockedKeys(ctx); err != nil {
		return err
	}
	return a.findAccounts(keys)
}

// addAccounts adds local accounts, all or none, and makes the directory's keys
// if it has none. It does not publish their names.
func (a *App) addAccounts(ctx context.Context, names ...string) ([]keyring.Account, error) {
	if err := a.writable(); err != nil {
		return nil, err
	}
	if err := a.ensureKeys(); err != nil {
		return nil, err
	}
	keys, err := a.unlockedKeys(ctx)
	if err != nil {
		return nil, err
	}
	return keys.Add(names...)
}

func (a *App) ensureKeys() error {
	a.keysMu.Lock()
	defer a.keysMu.Unlock()
	if a.keyring != nil {
		return nil
	}
	if _, err := keyring.Create(a.dir); !errors.Is(err, keyring.ErrExists) {
		return err
	}
	return nil
}

// checkName refuses a name for an account or contact that could not be typed as WHO.
func checkName(name string) error {
	if err := keyring.CheckName(name); err != nil {
		return Errorf(CodeInvalid, "%v", err)
	}
	if looksLikeID(name) || IsPaymentLink(name) {
		return Errorf(CodeInvalid, `"%s" cannot be a name: it looks like an id or a payment link`, name)
	}
	return nil
}

func (a *App) publishName(ctx context.Context, s signer) error {
	return a.write(ctx, func(tx *replica.Tx) error {
		_, err := tx.Name(s.key, s.Name)
		return err
	})
}

// NewAccountRequest adds a local account and publishes its name.
type NewAccountRequest struct {
	Name string `json:"name"`
}

// NewAccountResult is the account that was added.
type NewAccountResult struct {
	Party
	// NewKeys means that there is a new recovery phrase to write down.
	NewKeys bool `json:"new_keys"`
}

// NewAccount adds a local account.
func (a *App) NewAccount(ctx context.Context, req NewAccountRequest) (NewAccountResult, error) {
	name := strings.TrimSpace(req.Name)
	if err := checkName(name); err != nil {
		return NewAccountResult{}, err
	}
	if err := a.listRestored(ctx); err != nil {
		return NewAccountResult{}, err
	}
	a.namesMu.Lock()
	defer a.namesMu.Unlock()
	n, err := a.names()
	if err != nil {
		return NewAccountResult{}, err
	}
	if _, taken := n.contacts.byName(name); taken {
		return NewAccountResult{}, Errorf(CodeNameTaken, `"%s" is already the name of a contact; choose another`, name)
	}
	if account, taken := n.localByName(name); taken {
		// An account that has written nothing is one whose making was cut short.
		if state, err := a.replica.Account(account.ID); err != nil {
			return NewAccountResult{}, err
		} else if state.Entries > 0 {
			return NewAccountResult{}, Errorf(CodeNameTaken, `there is already a local account "%s"`, account.Name)
		}
	}
	s, err := a.ensureSigner(ctx, name)
	if err != nil {
		return NewAccountResult{}, err
	}
	return NewAccountResult{Party: s.party(), NewKeys: n.keys == nil}, a.publishName(ctx, s)
}

// AccountsRequest lists the local accounts, first to last.
type AccountsRequest struct{ Page }

// Accounts lists the accounts whose keys are in this directory.
func (a *App) Accounts(_ context.Context, req AccountsRequest) (Balances, error) {
	res := Balances{Unit: a.Unit(), Accounts: []AccountBalance{}}
	keys, err := a.keys()
	if err != nil || keys == nil {
		return res, err
	}
	accounts := keys.Accounts()
	if req.Search != "" {
		accounts = slices.DeleteFunc(slices.Clone(accounts), func(account keyring.Account) bool {
			return !req.matches(localParty(account))
		})
	}
	res.Total = len(accounts)
	for _, account := range pageOf(accounts, req.Page) {
		state, err := a.replica.Account(account.ID)
		if err != nil {
			return res, err
		}
		res.Accounts = append(res.Accounts, a.accountBalance(localParty(account), state))
	}
	return res, nil
}

// IdentityRequest asks who a local account is.
type IdentityRequest struct {
	As string `json:"as"`
}

// Identity returns a local account's id and name.
func (a *App) Identity(_ context.Context, req IdentityRequest) (Party, error) {
	account, err := a.account(req.As)
	return localParty(account), err
}
