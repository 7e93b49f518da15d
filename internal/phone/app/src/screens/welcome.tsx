import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { shortID } from "../wallet/book.ts";
import { readInvite } from "../wallet/codes.ts";
import { parsePhrase } from "../wallet/phrase.ts";
import { Refusal } from "../wallet/refusal.ts";
import type { Found } from "../wallet/wallet.ts";
import { clean, t } from "../words.ts";
import { Camera } from "./camera.tsx";
import { Copy, Fault, Form, Title, useAction } from "./parts.tsx";
import { go, keepStorage, later, type Props } from "./way.ts";

/** Only iOS has this property. There an installed app does not see what Safari has stored, and Safari forgets a site after a week unused. */
export function inSafari(): boolean {
  return (navigator as { standalone?: boolean }).standalone === false;
}

async function join({ wallet }: Props, fragment: string): Promise<void> {
  await wallet.join(fragment);
  void keepStorage();
  go({ screen: "home" }, true);
}

export function Welcome(props: Props): JSX.Element {
  const action = useAction();
  const fragment = location.hash.slice(1) || (props.wallet.saved?.invite ?? "");
  const invited = readInvite(fragment) !== undefined;
  const install = invited && inSafari();
  return (
    <>
      <Title>{invited ? t("phone.invited") : t("phone.welcome")}</Title>
      <section class="card fields" aria-busy={action.busy || undefined}>
        <p>{t("phone.intro")}</p>
        {fragment !== "" && !invited && <p class="banner bad">{t("phone.bad_invite")}</p>}
        {install && <><p class="banner warn">{t("phone.ios_first")}</p><Copy text={location.href}>{t("invite.copy")}</Copy></>}
        <Fault action={action} />
        {invited && (
          <button id="join" class={install ? "plain" : undefined} onClick={() => { action.run(() => join(props, fragment)); }}>
            {install ? t("phone.ios_anyway") : t("phone.join")}
          </button>
        )}
        {(!invited || action.fault) && <button id="scan-invite" class={invited ? "quiet" : undefined} onClick={() => { go({ screen: "scan" }); }}>{t("phone.scan_invite")}</button>}
      </section>
      <button id="restore" class="quiet" onClick={() => { go({ screen: "restore" }); }}>{t("phone.restore")}</button>
    </>
  );
}

export function ScanInvite(props: Props): JSX.Element {
  const take = (text: string): Promise<void> => {
    const [address, fragment] = text.split("#");
    if (fragment === undefined) throw new Refusal("phone.bad_invite");
    if (address !== location.origin + "/") throw new Refusal("phone.other_hub");
    return join(props, fragment);
  };
  return <><Title>{t("phone.scan_invite")}</Title><Camera take={take} /></>;
}

export function Restore({ wallet }: Props): JSX.Element {
  const [choice, setChoice] = useState<{ seed: Uint8Array; accounts: Found[] }>();
  const action = useAction();
  const restore = async (seed: Uint8Array, account: Found): Promise<void> => {
    await wallet.restore(seed, account);
    void keepStorage();
    go({ screen: "home" }, true);
  };
  const find = async (field: (name: string) => string): Promise<void> => {
    const seed = parsePhrase(field("phrase"), (await later()).wordList);
    const accounts = await wallet.findAccounts(seed);
    if (accounts[0] && accounts.length === 1) await restore(seed, accounts[0]);
    else setChoice({ seed, accounts });
  };
  if (choice) {
    return (
      <>
        <Title>{t("phone.which_account")}</Title>
        <Fault action={action} />
        <ul class="card rows">{choice.accounts.map((account) => (
          <li key={account.id}><button class="row" onClick={() => { action.run(() => restore(choice.seed, account)); }}>
            <bdi class="lead grow">{clean(account.name)}</bdi><span class="id">{shortID(account.id)}</span>
          </button></li>
        ))}</ul>
      </>
    );
  }
  return (
    <>
      <Title>{t("phone.restore_title")}</Title>
      <Form button={t("phone.restore_button")} submit={find}>
        <label>{t("phone.restore_label")}<textarea name="phrase" rows={5} autocomplete="off" autocapitalize="none" autocorrect="off" spellcheck={false} required /></label>
        <p class="soft">{t("phone.one_place")}</p>
      </Form>
    </>
  );
}
