//! `report.html`: one page about a run, which needs no other file and no network.

mod bodies;
mod files;
mod gallery;
mod history;
mod html;
mod summary;

use crate::case::Case;
use crate::failure::Failure;
use crate::output::{HISTORY, REPORT, SUMMARY, replace};
use html::{escaped, section};
use std::path::Path;

/// From the files in `folder`, so that it covers every leg of a resumed run. Not collective.
pub fn write_report(folder: &Path, case: &Case) -> Result<(), Failure> {
    let summary = summary::SavedSummary::read(&folder.join(SUMMARY))?;
    let history = history::HistoryColumns::read(&folder.join(HISTORY))?;
    let title = if case.title.is_empty() { "asedf-mpi run".into() } else { escaped(&case.title) };
    let sections = [
        summary.overview(case),
        section("Pictures", &gallery::gallery(folder, &case.output.pictures)?),
        section("Errors", &summary.errors()),
        section("Forces", &bodies::forces(folder)?),
        section("Surface pressure", &bodies::pressures(folder)?),
        section("Histories", &history.histories()?),
        section("Conservation", &history.conservation()?),
        section("Repairs", &(summary.repairs() + &history.repairs()?)),
        section("Time by phase", &summary.phases()),
        section("Resolved case", &format!("<pre>{}</pre>", escaped(summary.resolved_case().unwrap_or(&case.resolved)))),
    ];
    let page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <link rel=\"icon\" href=\"data:,\">\n<title>{title}</title>\n<style>\n{}</style>\n</head>\n\
         <body>\n<h1>{title}</h1>\n{}<script>\n{}</script>\n</body>\n</html>\n",
        include_str!("page.css"),
        sections.concat(),
        include_str!("gallery.js"),
    );
    replace(&folder.join(REPORT), &page)
}
