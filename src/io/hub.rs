//! One known file from Hugging Face, through the cache that its own clients use. Nothing else here uses the network.

use super::writing::{create_folder, failure, stage};
use crate::base::digest::sha256;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::library_call::{is_stopping, stop_if_asked};
use crate::base::notice::{Progress, note};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

const ENDPOINT: &str = "https://huggingface.co";
/// The seconds to wait for any one answer, unless the user says otherwise.
const PATIENCE: u64 = 30;

/// A file whose contents are known.
pub struct Pinned {
    /// Where it was published.
    pub repository: &'static str,
    /// A commit there that has it.
    pub commit: &'static str,
    /// Its name.
    pub file: &'static str,
    /// Its size.
    pub bytes: u64,
    /// Its hash.
    pub sha256: &'static str,
}

/// Whether a name has the form `owner/model`.
pub fn is_repository(name: &str) -> bool {
    let is_word = |word: &str| {
        word.starts_with(|first: char| first.is_ascii_alphanumeric())
            && word.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_.".contains(letter))
    };
    name.split_once('/').is_some_and(|(owner, model)| is_word(owner) && is_word(model))
}

fn setting(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

fn cache() -> PathBuf {
    let home = || std::env::home_dir().unwrap_or_default();
    let folder = |name: &str| {
        setting(name).map(|path| path.strip_prefix("~/").map_or_else(|| path.clone().into(), |rest| home().join(rest)))
    };
    let caches = || folder("XDG_CACHE_HOME").unwrap_or_else(|| home().join(".cache"));
    let own = || folder("HF_HOME").unwrap_or_else(|| caches().join("huggingface"));
    folder("HF_HUB_CACHE").or_else(|| folder("HUGGINGFACE_HUB_CACHE")).unwrap_or_else(|| own().join("hub"))
}

fn is_offline() -> bool {
    setting("HF_HUB_OFFLINE").is_some_and(|value| ["1", "on", "yes", "true"].contains(&&*value.to_lowercase()))
}

/// A client that trusts the system's certificates and those of any bundle that is named, and uses any proxy that is.
fn client() -> ureq::Agent {
    let mut trusted = rustls_native_certs::load_native_certs().certs;
    for bundle in ["REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"].into_iter().filter_map(setting) {
        trusted.extend(rustls_native_certs::load_certs_from_paths(Some(Path::new(&bundle)), None).certs);
    }
    let trusted: Vec<Certificate> = trusted.iter().map(|own| Certificate::from_der(own).to_owned()).collect();
    #[allow(
        deprecated,
        reason = "a public file with a known hash needs no post-quantum secrecy, and ring builds quickly"
    )]
    let security = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(rustls::crypto::ring::default_provider().into())
        .root_certs(RootCerts::new_with_certs(&trusted));
    let seconds = setting("HF_HUB_DOWNLOAD_TIMEOUT").and_then(|text| text.parse::<u32>().ok());
    let patience = Some(Duration::from_secs(seconds.map_or(PATIENCE, u64::from)));
    let settings = ureq::Agent::config_builder().tls_config(security.build());
    let settings = settings.user_agent(concat!("treeduce/", env!("CARGO_PKG_VERSION")));
    settings.timeout_connect(patience).timeout_per_read(patience).build().into()
}

impl Pinned {
    /// Its path in the cache, into which it is first downloaded from a repository if need be.
    pub fn fetch(&self, repository: &str) -> Result<PathBuf> {
        let folder = cache().join(format!("models--{}", repository.replace('/', "--")));
        if let Some(path) = self.cached(&folder) {
            return Ok(path);
        }
        if is_offline() {
            let message = format!("{repository} is not in {}, and HF_HUB_OFFLINE is set", cache().display());
            let fix =
                format!("run embed-sequences --language-model {} --fetch where there is a network", self.repository);
            return Err(Error::new(message).fix(fix).of_kind(ErrorKind::File));
        }
        // Of many jobs that start together, one downloads and the rest wait. Without locks, each does it.
        let locks = cache().join(".locks");
        create_folder(&locks)?;
        let lock = std::fs::File::create(locks.join(format!("{}.lock", self.sha256)));
        let _held = lock.and_then(|file| file.lock().map(|()| file));
        match self.cached(&folder) {
            Some(path) => Ok(path),
            None => self.keep(&self.download(repository)?, &folder, repository == self.repository),
        }
    }

    fn cached(&self, folder: &Path) -> Option<PathBuf> {
        let snapshots = folder.join("snapshots").read_dir().into_iter().flatten().flatten();
        let copies = snapshots.map(|snapshot| snapshot.path().join(self.file));
        let is_whole = |path: &PathBuf| path.metadata().is_ok_and(|found| found.len() == self.bytes);
        [folder.join("blobs").join(self.sha256)].into_iter().chain(copies).find(is_whole)
    }

    /// The checked bytes. Nothing is written before they are all here.
    fn download(&self, repository: &str) -> Result<Vec<u8>> {
        let Self { repository: known, file, bytes: size, .. } = *self;
        let endpoint = setting("HF_ENDPOINT").unwrap_or(ENDPOINT.into());
        let revision = if repository == known { self.commit } else { "main" };
        let address = format!("{}/{repository}/resolve/{revision}/{file}", endpoint.trim_end_matches('/'));
        let fault =
            |what: String, fix: String| Error::new(format!("{address}: {what}")).fix(fix).of_kind(ErrorKind::File);
        let failed = |reason: String| {
            let fix =
                format!("check the name ({known}), the network and HF_ENDPOINT, or give a folder with its {file}");
            fault(format!("cannot download it: {reason}"), fix)
        };
        let others = || {
            let what = "these are not the weights that treeduce was fitted to".into();
            fault(what, format!("give --language-model {known}; if you did, try again or check HF_ENDPOINT"))
        };
        let body = client().get(&address).call().map_err(|error| failed(error.to_string()))?.into_body();
        if body.content_length().is_some_and(|length| length != size) {
            return Err(others());
        }
        note(format!("downloading {repository}, {} MB, into {}", size / 1_000_000, cache().display()));
        let progress = Progress::new("downloading", size as usize);
        let mut reader = body.into_reader().take(size + 1);
        let mut bytes = Vec::with_capacity(size as usize);
        while !is_stopping() {
            match (&mut reader).take(1 << 18).read_to_end(&mut bytes) {
                Ok(0) => break,
                Ok(count) => progress.advance(count),
                Err(error) => return Err(failed(format!("it was cut off after {} bytes: {error}", bytes.len()))),
            }
        }
        stop_if_asked()?;
        if sha256(&bytes) == self.sha256 { Ok(bytes) } else { Err(others()) }
    }

    /// Puts the bytes in the cache. Where the commit is known, other clients find them by it.
    fn keep(&self, bytes: &[u8], folder: &Path, is_commit_known: bool) -> Result<PathBuf> {
        let blobs = folder.join("blobs");
        let path = blobs.join(self.sha256);
        create_folder(&blobs)?;
        let staged = stage(&blobs, |sink| sink.write_all(bytes));
        staged.and_then(|staged| Ok(staged.persist(&path)?)).map_err(|error| failure(&error, path.display()))?;
        let snapshot = folder.join("snapshots").join(self.commit);
        if is_commit_known && create_folder(&snapshot).is_ok() {
            // We need only the blob, so a file system without links will do.
            #[cfg(unix)]
            drop(std::os::unix::fs::symlink(Path::new("../../blobs").join(self.sha256), snapshot.join(self.file)));
        }
        Ok(path)
    }
}
