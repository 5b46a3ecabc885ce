//! Sends the mails that wait, and tries again after a failure that may pass.

use std::{sync::Arc, time::Duration};

use anyhow::{Context, anyhow};
use futures_util::future::join_all;
use lettre::{AsyncSmtpTransport, AsyncTransport, Tokio1Executor, message::Mailbox};
use tokio::{sync::Notify, time::timeout};

use super::{letter, settings::MailSettings};
use crate::{
    model::MailStatus,
    store::{
        Store,
        invitations::{self, Mail},
    },
};

const TIMEOUT: Duration = Duration::from_secs(30);
const LEASE: Duration = Duration::from_secs(45);
const POLL_INTERVAL: Duration = Duration::from_secs(10);
const AT_ONCE: i64 = 4;
/// Each pause is twice the one before. With the default first one, that is about seventeen hours in all.
const MAX_ATTEMPTS: i32 = 12;

pub struct Mailer {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: Mailbox,
    /// Never a request's `Host`, with which anyone could have us mail a link to a site of theirs.
    public_url: String,
    first_pause: Duration,
    waiting: Notify,
}

struct Failure {
    cause: String,
    is_final: bool,
}

impl Mailer {
    /// `None` if no SMTP server is set.
    pub fn new(settings: &MailSettings, public_url: &str) -> anyhow::Result<Option<Arc<Self>>> {
        let Some(url) = settings.smtp_url.as_deref().filter(|url| !url.is_empty()) else { return Ok(None) };
        let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(url)
            .context("INKROOM_SMTP_URL must look like smtps://user:password@host or smtp://host:587?tls=required")?;
        let from = match &settings.mail_from {
            Some(from) => from.clone(),
            None => {
                format!("Inkroom <inkroom@{}>", url::Url::parse(public_url)?.domain().unwrap_or("localhost")).parse()?
            }
        };
        let (public_url, first_pause) = (public_url.to_owned(), settings.mail_retry);
        Ok(Some(Arc::new(Self { transport: transport.build(), from, public_url, first_pause, waiting: Notify::new() })))
    }

    /// Connects and logs in, but sends nothing.
    pub async fn try_out(&self) -> anyhow::Result<()> {
        let answers = timeout(TIMEOUT, self.transport.test_connection()).await.context("it doesn't answer")??;
        if answers { Ok(()) } else { Err(anyhow!("it hangs up")) }
    }

    /// Tells it that a mail has been queued.
    pub fn wake(&self) {
        self.waiting.notify_one();
    }

    pub async fn run(self: Arc<Self>, store: Store) {
        loop {
            let due = store.run(|db| invitations::lease_mails(db, AT_ONCE, LEASE)).await.unwrap_or_default();
            if due.is_empty() {
                timeout(POLL_INTERVAL.min(self.first_pause), self.waiting.notified()).await.ok();
            }
            join_all(due.into_iter().map(|mail| self.deliver(&store, mail))).await;
        }
    }

    async fn deliver(&self, store: &Store, mail: Mail) {
        let failure = self.send(&mail).await.err();
        let status = match &failure {
            None => MailStatus::Sent,
            Some(failure) if failure.is_final || mail.attempts >= MAX_ATTEMPTS => MailStatus::Failed,
            Some(_) => MailStatus::Queued,
        };
        let cause = failure.map(|failure| failure.cause.replace(char::is_control, " "));
        if let Some(cause) = &cause {
            let next = if status == MailStatus::Queued { "will be tried again" } else { "is given up" };
            tracing::warn!(invitation = %mail.id, attempts = mail.attempts, "a mail failed and {next}: {cause}");
        }
        let pause = self.first_pause.saturating_mul(1 << (mail.attempts - 1).clamp(0, MAX_ATTEMPTS));
        store.run(move |db| invitations::note_attempt(db, mail.id, status, cause, pause)).await.ok();
    }

    async fn send(&self, mail: &Mail) -> Result<(), Failure> {
        let message = letter::compose(mail, &self.from, &self.public_url)
            .map_err(|error| Failure { cause: error.to_string(), is_final: true })?;
        match timeout(TIMEOUT, self.transport.send(message)).await {
            Ok(Ok(_)) => Ok(()),
            Ok(Err(error)) => Err(Failure { cause: error.to_string(), is_final: error.is_permanent() }),
            Err(_) => Err(Failure { cause: "the mail server did not answer in 30 s".to_owned(), is_final: false }),
        }
    }
}
