//! Mails invitations over SMTP. They wait in Postgres, so each is sent at least once, whatever happens to a server.

mod letter;
mod sender;
mod settings;

pub use letter::{invitation_url, is_address};
pub use sender::Mailer;
pub use settings::MailSettings;
