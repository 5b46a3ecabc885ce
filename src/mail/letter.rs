//! The words of an invitation. It is plain text, and a title or a name can add no header and no line.

use base64::{Engine, engine::general_purpose::STANDARD};
use lettre::{
    Address, Message,
    message::{
        Mailbox,
        header::{ContentType, HeaderName, HeaderValue},
    },
};

use crate::{model::Level, store::invitations::Mail};

const MAX_QUOTED_CHARS: usize = 120;
/// An encoded word may have 75 characters, and these take at most 40 bytes.
const CHARS_IN_WORD: usize = 10;

/// The token is in the fragment, which browsers send neither to servers nor in a Referer.
pub fn invitation_url(public_url: &str, token: &str) -> String {
    format!("{public_url}/invitation#{token}")
}

/// One plain address, without a name, quotes or a host's number.
pub fn is_address(text: &str) -> bool {
    !text.contains(|c: char| c.is_control() || c.is_whitespace() || "\"[<>,".contains(c))
        && text.parse::<Address>().is_ok()
}

pub fn compose(mail: &Mail, from: &Mailbox, public_url: &str) -> anyhow::Result<Message> {
    let inviter = one_line(mail.inviter.as_deref().unwrap_or_default(), "Someone");
    let title = one_line(&mail.title, "Untitled");
    let verb = match mail.permission_level {
        Level::Viewer => "read",
        Level::Commenter => "comment on",
        Level::Contributor => "add to",
        Level::Editor | Level::Owner => "edit",
    };
    let body = format!(
        "{inviter} has invited you to {verb} the {} \"{title}\".\n\nTo accept, open this link and sign in:\n\n{}\n\n\
         It works once, until {}. If you didn't expect this mail, you can ignore it.\n",
        mail.resource_type.as_str(),
        invitation_url(public_url, &mail.token),
        mail.expires_at.format("%-d %B %Y, %H:%M UTC"),
    );
    let message = Message::builder()
        .from(from.clone())
        .to(Mailbox::new(None, mail.email.parse()?))
        // The same at each attempt, so that a mail which arrives twice is shown once.
        .message_id(Some(format!("<{}@{}>", mail.id, from.email.domain())))
        .raw_header(subject(format!("{inviter} has invited you to \"{title}\"")))
        .raw_header(HeaderValue::new(HeaderName::new_from_ascii_str("Auto-Submitted"), "auto-generated".to_owned()))
        .raw_header(HeaderValue::new(HeaderName::new_from_ascii_str("MIME-Version"), "1.0".to_owned()))
        .header(ContentType::TEXT_PLAIN);
    Ok(message.body(body)?)
}

fn one_line(text: &str, otherwise: &str) -> String {
    let words: Vec<_> =
        text.split(|c: char| c.is_control() || c.is_whitespace()).filter(|word| !word.is_empty()).collect();
    if words.is_empty() { otherwise.to_owned() } else { words.join(" ").chars().take(MAX_QUOTED_CHARS).collect() }
}

/// Mail programs would decode text that looks like an encoded word, so a subject with any is encoded as a whole.
fn subject(text: String) -> HeaderValue {
    let name = HeaderName::new_from_ascii_str("Subject");
    if !text.contains("=?") {
        return HeaderValue::new(name, text);
    }
    let characters: Vec<_> = text.chars().collect();
    let encode = |part: &[char]| format!("=?utf-8?b?{}?=", STANDARD.encode(part.iter().collect::<String>()));
    let words: Vec<_> = characters.chunks(CHARS_IN_WORD).map(encode).collect();
    HeaderValue::dangerous_new_pre_encoded(name, text, words.join("\r\n "))
}
