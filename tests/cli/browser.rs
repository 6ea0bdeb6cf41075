//! `report.html` in a real browser, at a laptop's width.

use crate::support::Folder;

/// Measures the page from inside, and leaves the findings in its title.
const PROBE: &str = r#"<script>onload = () => {
  document.querySelectorAll('details').forEach(part => part.open = true);
  const all = selector => [...document.querySelectorAll(selector)];
  document.title = JSON.stringify({
    overflows: document.documentElement.scrollWidth > innerWidth || all('.table').some(e => e.scrollWidth > e.clientWidth + 1),
    verdict_top: document.getElementById('verdict').getBoundingClientRect().top,
    methods: all('table')[0].tBodies[0].rows.length,
    charts: all('svg').filter(e => e.getBoundingClientRect().width > 300 && e.querySelector('polyline')).length,
    images: all('img').filter(e => e.naturalWidth > 0).length,
    broken: all('img').filter(e => e.naturalWidth == 0).length,
    outside: all('[src], [href]').filter(e => !(e.src || '').startsWith('data:')).length + all('script').length - 1,
  });
}</script>"#;

#[test]
#[ignore = "needs Chromium or Chrome, named in BROWSER; scripts/test.sh runs it"]
fn the_report_fits_and_is_whole_with_1_method_and_with_12() {
    let folder = Folder::with_demo();
    let hostile = "--set \
                   methods={'<img~src=x~onerror=alert(1)>~a~very~long~name~that~goes~on~and~on~and~on':~auto}";
    for (options, methods) in [(hostile, 2), ("", 13)] {
        folder.ok(&format!(
            "run configs/compare-filters.yaml -o out {options}"
        ));
        folder.write(
            "page.html",
            folder
                .text("out/report.html")
                .replace("</body>", &format!("{PROBE}</body>")),
        );
        let is_root = folder.program("id", "-u").output().unwrap().stdout == b"0\n";
        let flags = "--headless --disable-gpu --disable-quic --no-first-run \
                     --disable-background-networking --disable-component-update --disable-sync";
        let mut browser = folder.program(
            &std::env::var("BROWSER").unwrap_or("chromium".into()),
            &format!("{flags} --user-data-dir=profile --window-size=1366,768 --dump-dom"),
        );
        let page = browser
            .args(is_root.then_some("--no-sandbox"))
            .arg(folder.path("page.html"))
            .output()
            .unwrap();
        let page = String::from_utf8(page.stdout).unwrap();
        let found: serde_json::Value = serde_json::from_str(
            page.split("<title>")
                .nth(1)
                .unwrap()
                .split("</title>")
                .next()
                .unwrap(),
        )
        .unwrap();
        assert!(found["verdict_top"].as_f64().unwrap() < 100.0, "{found}");
        // Two rate-distortion charts, and for each of four QPs four plots (PSNR and flicker) and
        // two crops.
        let expected = serde_json::json!({"overflows": false, "verdict_top": found["verdict_top"], "methods": methods, "charts": 18, "images": 8 * (1 + 2 * methods), "broken": 0, "outside": 0});
        assert_eq!(found, expected);
    }
}
