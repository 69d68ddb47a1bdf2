//! The main table as an SVG bar chart.

use capi_tests::Library;

use crate::throughput::Row;

const COLOURS: [&str; 4] = ["#b7410e", "#e69f00", "#0072b2", "#999999"];
const WIDTH: f64 = 720.0;
const LEFT: f64 = 170.0;
const TOP: f64 = 56.0;

pub fn draw(levels: &[&Library], rows: &[Row]) -> String {
    let most = rows.iter().flat_map(|row| &row.1).fold(2.0f64, |most, &ratio| most.max(ratio)).ceil();
    let x = |ratio: f64| LEFT + ratio / most * (WIDTH - LEFT - 40.0);
    let bar = if levels.len() == 1 { 16.0 } else { 11.0 };
    let pitch = bar * levels.len() as f64 + 8.0;
    let bottom = TOP + pitch * rows.len() as f64;
    let text = |x: f64, y: f64, style: &str, text: &str| format!("<text x='{x:.0}' y='{y:.0}' {style}>{text}</text>\n");
    let rect = |x: f64, y: f64, width: f64, height: f64, fill: &str| {
        format!("<rect x='{x:.1}' y='{y:.1}' width='{width:.1}' height='{height:.1}' fill='{fill}'/>\n")
    };

    let mut svg = rect(0.0, 0.0, WIDTH, bottom + 26.0, "white");
    svg +=
        &text(LEFT, 20.0, "font-size='15' font-weight='bold'", "Speed on one core, as a multiple of libopus 1.6.1's");
    for (index, (level, colour)) in levels.iter().zip(COLOURS).enumerate() {
        let left = LEFT + 90.0 * index as f64;
        svg += &(rect(left, 32.0, 11.0, 11.0, colour) + &text(left + 16.0, 42.0, "", level.name));
    }
    for step in 0..=most as u32 {
        svg += &rect(x(step.into()), TOP - 4.0, 1.0, bottom - TOP + 4.0, if step == 1 { "black" } else { "#ddd" });
        svg += &text(
            x(step.into()),
            bottom + 16.0,
            "text-anchor='middle'",
            &if step == 1 { "libopus".into() } else { format!("{step}×") },
        );
    }
    for (index, (workload, ratios)) in rows.iter().enumerate() {
        let top = TOP + pitch * index as f64;
        svg += &text(LEFT - 8.0, top + pitch / 2.0, "text-anchor='end'", &workload.name);
        for (level, (&ratio, colour)) in ratios.iter().zip(COLOURS).enumerate() {
            let top = top + bar * level as f64;
            svg += &rect(LEFT, top, x(ratio) - LEFT, bar - 1.0, colour);
            svg += &text(x(ratio) + 4.0, top + bar / 2.0 + 3.0, "font-size='10'", &format!("{ratio:.2}"));
        }
    }
    let size = format!("width='{WIDTH}' height='{0}' viewBox='0 0 {WIDTH} {0}'", bottom + 26.0);
    format!("<svg xmlns='http://www.w3.org/2000/svg' {size} font-family='sans-serif' font-size='12'>\n{svg}</svg>\n")
}
