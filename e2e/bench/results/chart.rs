//! The compared timings as an SVG dot plot on a logarithmic scale.

use super::{
    report::thousands,
    samples::{Entrant, Measure, Results, Series},
};

const WIDTH: f64 = 820.0;
const PLOT_LEFT: f64 = 190.0;
const PLOT_WIDTH: f64 = 560.0;
const LINE: f64 = 15.0;
const DECADES: [&str; 7] = ["1 ms", "10 ms", "100 ms", "1 s", "10 s", "100 s", "1,000 s"];
/// Colours that stay apart under colour blindness.
const LEGEND: [(&str, &str); 3] = [("Floor", "#6e7781"), ("Rolewright", "#0072b2"), ("rbac-manager", "#d55e00")];

pub fn svg(results: &Results) -> String {
    let mut marks = String::new();
    let legend = if results.has_peer() { &LEGEND[..] } else { &LEGEND[..2] };
    for (index, (name, colour)) in legend.iter().enumerate() {
        marks += &dot(PLOT_LEFT + 130.0 * index as f64, 18.0, colour, name);
    }
    let mut y = 34.0;
    for size in results.main_sizes() {
        y += LINE;
        marks += &text(12.0, y, r#"font-weight="bold""#, &format!("{} namespaces", thousands(size)));
        for measure in Measure::COMPARED {
            marks += &text(12.0, y + 2.0 * LINE, "", measure.title());
            let [floor, ours] = [Entrant::Floor, Entrant::Rolewright].map(|who| results.plain(size, who, measure));
            for (series, (_, colour)) in [floor, ours, results.peer(size, measure)].into_iter().zip(legend) {
                y += LINE;
                marks.extend(series.map(|series| range(series, y, colour)));
            }
            y += LINE;
        }
    }
    let mut grid = String::new();
    for (index, label) in DECADES.iter().enumerate() {
        let x = position(10f64.powi(index as i32 - 3));
        grid += &format!("<path d=\"M{x:.1} 40V{y}\" stroke=\"#d8dee4\"/>\n");
        grid += &text(x, y + LINE, r#"text-anchor="middle""#, label);
    }
    let height = y + 2.0 * LINE;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" font-family=\"sans-serif\" \
         font-size=\"12\" fill=\"#1f2328\" role=\"img\">\n\
         <title>Median times and their ranges, on a logarithmic scale; further left is faster</title>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{grid}{marks}</svg>\n"
    )
}

fn position(seconds: f64) -> f64 {
    PLOT_LEFT + PLOT_WIDTH * ((seconds.log10() + 3.0) / (DECADES.len() - 1) as f64).clamp(0.0, 1.0)
}

fn range(series: &Series, y: f64, colour: &str) -> String {
    let [from, median, to] = [series.min(), series.median(), series.max()].map(position);
    format!("<path d=\"M{from:.1} {y}H{to:.1}\" stroke=\"{colour}\" stroke-width=\"2\"/>\n")
        + &circle(median, y, colour)
        + &text(to + 9.0, y, &format!("fill=\"{colour}\""), &series.headline())
}

fn dot(x: f64, y: f64, colour: &str, label: &str) -> String {
    circle(x, y, colour) + &text(x + 9.0, y, "", label)
}

fn circle(x: f64, y: f64, colour: &str) -> String {
    format!("<circle cx=\"{x:.1}\" cy=\"{y}\" r=\"4.5\" fill=\"{colour}\"/>\n")
}

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y}\" dy=\"4\" {attributes}>{content}</text>\n")
}
