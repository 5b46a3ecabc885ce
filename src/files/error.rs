//! Why attachment storage failed.

use std::{error::Error, io::ErrorKind};

#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error("an attachment's file is missing from storage")]
    Missing,
    #[error("no space is left for attachments: {0}")]
    Full(String),
    #[error("attachment storage failed: {0}")]
    Other(String),
}

impl FileError {
    pub fn of(error: &(dyn Error + 'static)) -> Self {
        let kinds = [ErrorKind::StorageFull, ErrorKind::QuotaExceeded, ErrorKind::FileTooLarge];
        let causes = || std::iter::successors(Some(error), |&cause| cause.source());
        let is_full =
            causes().any(|cause| cause.downcast_ref::<std::io::Error>().is_some_and(|it| kinds.contains(&it.kind())));
        let (text, root) = (error.to_string(), causes().last().unwrap_or(error).to_string());
        // The refused connection or the bad certificate is only at the end of the chain.
        let text = if text.contains(&root) { text } else { format!("{text}: {root}") };
        if is_full { Self::Full(text) } else { Self::Other(text) }
    }
}

impl From<object_store::Error> for FileError {
    fn from(error: object_store::Error) -> Self {
        // A wrong bucket answers 404 too, but says nothing about the file.
        let is_missing =
            matches!(error, object_store::Error::NotFound { .. }) && !error.to_string().contains("NoSuchBucket");
        if is_missing { Self::Missing } else { Self::of(&error) }
    }
}
