// The shells beside a moving wall: the twin of src/transport/monte_carlo/shell.rs, which explains them.

// `own` and `other` are rows of `media`.
fn shell_gain(own: u32, other: u32, path_mm: f32, versine: f32) -> f32 {
    let n_ratio = media[other].n / media[own].n;
    let fluence_ratio = n_ratio * n_ratio;
    let musp = media[own].musp_per_mm;
    var scattering_change = 0.0;
    if musp > 0.0 {
        scattering_change = media[other].musp_per_mm / (fluence_ratio * musp) - 1.0;
    }
    let per_versine = scattering_change * 1.5 / (2.0 - media[own].g);
    let loss_per_mm = fluence_ratio * media[other].mua_per_mm - media[own].mua_per_mm + per_versine * musp;
    return exp(clamp(-loss_per_mm * path_mm, -80.0, log(LARGEST_GAIN))) * (1.0 + per_versine * versine);
}

fn book_shells(start: Ray, length_mm: f32, versine: f32) {
    let end = moved(start, length_mm);
    for (var vessel = 0u; vessel < job.vessels; vessel++) {
        let shell_mm = vessels[vessel].shell_mm;
        let own = job.layers + vessel;
        let is_inner = here.region == own;
        if shell_mm == 0.0 || !(is_inner || here.region < job.layers) {
            continue;
        }
        let edge = grown(lumen(vessel), select(shell_mm, -shell_mm, is_inner));
        let chord = chord_mm(edge, start, length_mm);
        let path_mm = select(chord.y - chord.x, length_mm - (chord.y - chord.x), is_inner);
        if path_mm > 0.0 {
            let middle = moved(start, 0.5 * select(chord.x + chord.y, length_mm, is_inner));
            let other = row_of(select(own, layer_at(middle), is_inner));
            let gain = shell_gain(photon.row, other, path_mm, select(0.0, versine, holds(edge, end) != is_inner));
            let book = first_book(home) + vessels[vessel].first_shell_word;
            let side = select(OUTER, INNER, is_inner);
            books[book + SHELL_GAIN + side] = clamp(books[book + SHELL_GAIN + side] * gain, -LARGEST_GAIN, LARGEST_GAIN);
            books[book + SHELL_PATH + side] += path_mm;
            books[book + SHELL_Y_MOMENT] += path_mm * middle.position_mm.y;
        }
    }
}
