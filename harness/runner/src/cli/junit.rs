//! Results as JUnit XML.

use std::time::Duration;

use hlslc_test::Outcome;

pub struct Record {
    pub name: String,
    pub outcome: Outcome,
    pub time: Duration,
}

fn escape(text: &str) -> String {
    let escape = |character: char| match character {
        '<' | '>' | '&' | '"' | '\n' | '\t' => format!("&#{};", u32::from(character)),
        // XML has no way to write these.
        '\0'..' ' | '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER.to_string(),
        _ => character.to_string(),
    };
    text.chars().map(escape).collect()
}

pub fn document(records: &[Record], failed: usize, skipped: usize) -> String {
    let case = |Record { name, outcome, time }: &Record| {
        let body = match outcome {
            Outcome::Passed => String::new(),
            Outcome::Failed(why) => format!(r#"<failure message="{}"/>"#, escape(why)),
            Outcome::Skipped(why) => format!(r#"<skipped message="{}"/>"#, escape(why)),
        };
        format!("  <testcase name=\"{}\" time=\"{:.3}\">{body}</testcase>\n", escape(name), time.as_secs_f64())
    };
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <testsuite name=\"hlslc-test\" tests=\"{}\" failures=\"{failed}\" skipped=\"{skipped}\">\n{}</testsuite>\n",
        records.len(),
        records.iter().map(case).collect::<String>(),
    )
}
