//! Measures the pages of a column as they are read. Their writer chose their size, and the footer
//! does not give it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::Result;

/// A page is held as it is stored and decompressed, and the last one until the next is read. A
/// dictionary is held decoded as well.
const COPIES: u64 = 3;

/// The largest pages of one column so far, in bytes.
#[derive(Default)]
pub(super) struct PageSizes {
    dictionary: AtomicU64,
    data: AtomicU64,
}

impl PageSizes {
    /// What reading the column takes.
    pub fn memory(&self) -> u64 {
        COPIES * (self.dictionary.load(Relaxed) + self.data.load(Relaxed))
    }
}

pub(super) struct MeasuredPages {
    pub pages: Box<dyn PageReader>,
    pub sizes: Arc<PageSizes>,
}

impl PageReader for MeasuredPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let page = self.pages.get_next_page()?;
        if let Some(page) = &page {
            let largest = match page {
                Page::DictionaryPage { .. } => &self.sizes.dictionary,
                _ => &self.sizes.data,
            };
            largest.fetch_max(page.buffer().len() as u64, Relaxed);
        }
        Ok(page)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.pages.at_record_boundary()
    }
}

impl Iterator for MeasuredPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
