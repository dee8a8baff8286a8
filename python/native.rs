//! The Rust half of the Python package: the library's calls, without the GIL and with Ctrl-C.

use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use treeduce::{Options, Row, Sequences, Tree};

pyo3::create_exception!(treeduce, Error, PyValueError, "Bad input or a failed write, with the programs' message.");

/// How often a signal is looked for.
const PATIENCE: Duration = Duration::from_millis(30);

/// A row's name, its description and its letters.
type Text = (String, String, String);

/// What stops the calls on one family, which take turns.
#[derive(Default)]
struct Control {
    stop: Arc<AtomicBool>,
    turn: Mutex<()>,
}

impl Control {
    /// Does some work on another thread, so that this one can hear a signal and stop it.
    fn run<T: Send>(&self, py: Python, work: impl FnOnce() -> Result<T, treeduce::Error> + Send) -> PyResult<T> {
        py.detach(|| {
            let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
            self.stop.store(false, Ordering::Relaxed);
            let (done, waiting) = mpsc::channel::<()>();
            std::thread::scope(|scope| {
                let worker = scope.spawn(move || {
                    let _done = done;
                    work()
                });
                let mut signal = Ok(());
                while signal.is_ok() && waiting.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    signal = Python::attach(|py| py.check_signals());
                    self.stop.store(signal.is_err(), Ordering::Relaxed);
                }
                let result = worker.join().unwrap_or_else(|cause| std::panic::resume_unwind(cause));
                signal?;
                result.map_err(|error| Error::new_err(error.to_string()))
            })
        })
    }
}

fn text(Row { name, description, letters, .. }: Row) -> Text {
    (name, description, letters)
}

#[pyclass(frozen)]
struct Alignment {
    inner: treeduce::Alignment,
    control: Arc<Control>,
}

#[pymethods]
impl Alignment {
    #[new]
    #[pyo3(signature = (records, path, newick, tree_path, flags))]
    fn new(
        py: Python,
        records: Vec<(String, String)>,
        path: Option<PathBuf>,
        newick: Option<String>,
        tree_path: Option<PathBuf>,
        flags: Vec<(String, Option<OsString>)>,
    ) -> PyResult<Self> {
        let control = Arc::new(Control::default());
        let with_flag = |options: Options, (name, value): (String, Option<OsString>)| match value {
            Some(value) => options.set(&name, value),
            None => options.switch(&name),
        };
        let options = flags.into_iter().fold(Options::new().stop_on(control.stop.clone()), with_flag);
        let inner = control.run(py, || {
            let sequences = path.map_or_else(|| Sequences::new(records), Sequences::read)?;
            let tree = tree_path.map(Tree::read).transpose()?.or(newick.map(Tree::newick));
            treeduce::align(&sequences, tree.as_ref(), &options)
        })?;
        Ok(Self { inner, control })
    }

    fn rows(&self) -> Vec<Text> {
        self.inner.rows().iter().cloned().map(text).collect()
    }

    fn notes(&self) -> Vec<String> {
        self.inner.notes().into()
    }

    fn reconstruct(&self, py: Python) -> PyResult<Reconstruction> {
        Ok(Reconstruction { inner: self.control.run(py, || self.inner.reconstruct())?, control: self.control.clone() })
    }
}

#[pyclass(frozen)]
struct Reconstruction {
    inner: treeduce::Reconstruction,
    control: Arc<Control>,
}

#[pymethods]
impl Reconstruction {
    fn ancestors(&self) -> Vec<Text> {
        self.inner.ancestors().map(text).collect()
    }

    fn tree(&self) -> String {
        self.inner.tree()
    }

    fn events<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let fields = |event: treeduce::Event| {
            let fields = PyDict::new(py);
            fields.set_item("branch", event.branch)?;
            fields.set_item("parent", event.parent)?;
            fields.set_item("kind", event.kind)?;
            fields.set_item("column", event.column)?;
            fields.set_item("parent_position", event.parent_position)?;
            fields.set_item("child_position", event.child_position)?;
            fields.set_item("before", event.from)?;
            fields.set_item("after", event.to)?;
            fields.set_item("confidence", event.confidence)?;
            Ok(fields)
        };
        self.inner.events().map(fields).collect()
    }

    /// The states, and the probabilities as this machine's floats.
    fn probabilities<'py>(&self, py: Python<'py>, ancestor: &str) -> PyResult<(Vec<String>, Bound<'py, PyBytes>)> {
        let table = self.inner.probabilities(ancestor).ok_or_else(|| PyKeyError::new_err(ancestor.to_string()))?;
        let bytes: Vec<u8> = table.values.iter().flat_map(|value| value.to_ne_bytes()).collect();
        Ok((table.states, PyBytes::new(py, &bytes)))
    }

    fn summary(&self) -> String {
        self.inner.summary()
    }

    fn report(&self, py: Python) -> String {
        py.detach(|| self.inner.report())
    }

    fn notes(&self) -> Vec<String> {
        self.inner.notes().into()
    }

    fn write(&self, py: Python, folder: PathBuf) -> PyResult<Vec<String>> {
        self.control.run(py, || self.inner.write(folder))
    }
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("Error", module.py().get_type::<Error>())?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Alignment>()?;
    module.add_class::<Reconstruction>()
}
