//! The bytes of attachments, in the data directory or in S3. A file appears whole or not at all.

use std::{
    error::Error,
    io::ErrorKind,
    ops::Range,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Context;
use bytes::Bytes;
use futures_util::stream::BoxStream;
use object_store::{
    GetOptions, MultipartUpload, ObjectStore, ObjectStoreExt, PutPayloadMut, aws::AmazonS3Builder,
    local::LocalFileSystem, prefix::PrefixStore,
};

use crate::store::{Store, uploads};

/// The smallest part that S3 takes, and so the most that one upload holds in memory.
const PART_BYTES: usize = 5 << 20;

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
    fn of(error: &(dyn Error + 'static)) -> Self {
        let kinds = [ErrorKind::StorageFull, ErrorKind::QuotaExceeded, ErrorKind::FileTooLarge];
        let mut causes = std::iter::successors(Some(error), |&cause| cause.source());
        let is_full =
            causes.any(|cause| cause.downcast_ref::<std::io::Error>().is_some_and(|it| kinds.contains(&it.kind())));
        if is_full { Self::Full(error.to_string()) } else { Self::Other(error.to_string()) }
    }
}

impl From<object_store::Error> for FileError {
    fn from(error: object_store::Error) -> Self {
        if matches!(error, object_store::Error::NotFound { .. }) { Self::Missing } else { Self::of(&error) }
    }
}

#[derive(Clone)]
pub enum Files {
    /// Made at the first use, so a server that takes no uploads needs no data directory.
    Directory(PathBuf),
    Bucket(Arc<dyn ObjectStore>),
}

impl Files {
    pub fn new(url: Option<&url::Url>, data_dir: &Path) -> anyhow::Result<Self> {
        let Some(url) = url else { return Ok(Self::Directory(data_dir.join("uploads"))) };
        anyhow::ensure!(url.scheme() == "s3", "INKROOM_UPLOADS_URL must look like s3://bucket/prefix");
        let bucket = AmazonS3Builder::from_env().with_url(url.as_str()).build();
        let bucket = bucket.context("INKROOM_UPLOADS_URL and the AWS_* variables don't describe a bucket")?;
        Ok(Self::Bucket(Arc::new(PrefixStore::new(bucket, url.path()))))
    }

    fn store(&self) -> Result<Arc<dyn ObjectStore>, FileError> {
        use std::os::unix::fs::DirBuilderExt;
        match self {
            Self::Bucket(bucket) => Ok(bucket.clone()),
            Self::Directory(path) => {
                std::fs::DirBuilder::new()
                    .recursive(true)
                    .mode(0o700)
                    .create(path)
                    .map_err(|error| FileError::of(&error))?;
                Ok(Arc::new(LocalFileSystem::new_with_prefix(path)?.with_fsync(true)))
            }
        }
    }

    pub fn writer(&self, name: &str) -> Result<Writer, FileError> {
        Ok(Writer { store: self.store()?, path: name.into(), buffer: PutPayloadMut::new(), parts: None })
    }

    pub async fn read(
        &self,
        name: &str,
        range: Option<Range<u64>>,
    ) -> Result<BoxStream<'static, object_store::Result<Bytes>>, FileError> {
        let options = GetOptions { range: range.map(Into::into), ..GetOptions::default() };
        Ok(self.store()?.get_opts(&name.into(), options).await?.into_stream())
    }

    /// Removes a file and then its row. After a failure the row stays, and [`Files::remove_unwanted`] tries again.
    pub async fn remove(&self, store: &Store, name: String) {
        if let Self::Directory(path) = self {
            // What object_store was writing when a server was killed.
            tokio::fs::remove_file(path.join(format!("{name}#1"))).await.ok();
        }
        let removed = async { Ok(self.store()?.delete(&name.as_str().into()).await?) };
        match removed.await {
            Ok(()) | Err(FileError::Missing) => drop(store.run(move |db| uploads::forget(db, &name)).await),
            Err(error) => tracing::warn!("could not remove the attachment {name}: {error}"),
        }
    }

    pub async fn remove_unwanted(&self, store: &Store) {
        for name in store.run(uploads::unwanted).await.unwrap_or_default() {
            self.remove(store, name).await;
        }
    }
}

/// object_store's own buffered writer panics if it is aborted after a failed write, which a full disk causes.
pub struct Writer {
    store: Arc<dyn ObjectStore>,
    path: object_store::path::Path,
    buffer: PutPayloadMut,
    parts: Option<Box<dyn MultipartUpload>>,
}

impl Writer {
    pub async fn write(&mut self, mut chunk: Bytes) -> Result<(), FileError> {
        while !chunk.is_empty() {
            // Some stores insist on parts of equal size.
            self.buffer.extend_from_slice(&chunk.split_to(chunk.len().min(PART_BYTES - self.buffer.content_length())));
            if self.buffer.content_length() == PART_BYTES {
                let parts = match &mut self.parts {
                    Some(parts) => parts,
                    none => none.insert(self.store.put_multipart(&self.path).await?),
                };
                parts.put_part(std::mem::take(&mut self.buffer).freeze()).await?;
            }
        }
        Ok(())
    }

    pub async fn finish(&mut self) -> Result<(), FileError> {
        let rest = std::mem::take(&mut self.buffer).freeze();
        let Some(parts) = &mut self.parts else { return Ok(self.store.put(&self.path, rest).await.map(drop)?) };
        if rest.content_length() > 0 {
            parts.put_part(rest).await?;
        }
        Ok(parts.complete().await.map(drop)?)
    }

    pub async fn abort(self) {
        if let Some(mut parts) = self.parts {
            parts.abort().await.ok();
        }
    }
}
