// What is kept of a photon that ends: twins of the tallies in src/transport/monte_carlo/pencil.rs, and of detection_probability.rs.

// Set when this thread has written past the records' room. There is space for one such record from each thread.
var<private> must_pause: bool;

fn radius_mm() -> f32 {
    return length(vec2f(photon.x_mm, photon.y_mm));
}

fn ring() -> u32 {
    return bin(radius_mm() / job.ring_mm, job.rings);
}

fn score_absorption(deposit: f32) {
    let cell = ring() * job.slices + bin((here.origin_mm + photon.z_mm) / job.slice_mm, job.slices);
    add_to_sum(LEDGER_SUMS + 2u * GROUPS + 2u * job.rings * job.angles + cell, deposit);
}

fn chances(pair: Pair) -> vec2f {
    if pair.side != photon.side {
        return vec2f(0.0);
    }
    if job.symmetry == PLANAR {
        let at = (radius_mm() - pair.nearest_mm) * pair.rings_per_mm;
        let chance = table(pair.first_chance + bin(at, pair.rings));
        return vec2f(select(0.0, chance, at >= 0.0 && at < f32(pair.rings)), 0.0);
    }
    let detector = apertures[pair.detector];
    let point_mm = nearest_turn_mm(vec2f(photon.x_mm, photon.y_mm), detector.x_mm);
    if job.symmetry == ASYMMETRIC {
        return vec2f(pair.share * f32(contains(detector, point_mm) != (pair.is_inverted != 0u)), 0.0);
    }
    return 0.5 * pair.share * vec2f(
        share_of_line(detector, vec2f(point_mm.x, pair.emitter_y_mm + point_mm.y), pair.half_length_mm),
        share_of_line(detector, vec2f(point_mm.x, pair.emitter_y_mm - point_mm.y), pair.half_length_mm),
    );
}

// Only an exit that some receiver can take is recorded.
fn record_exit() {
    var is_caught = false;
    for (var pair = 0u; pair < job.pairs; pair++) {
        is_caught = is_caught || any(chances(pairs[pair]) > vec2f(0.0));
    }
    if !is_caught {
        return;
    }
    close_visit();
    let record = atomicAdd(&totals[RECORDS], 1u);
    must_pause = record >= job.record_room;
    photons[job.first_record + record] = photon;
    let first = first_book(job.first_record) + record * (job.book_words + 2u * job.pairs);
    copy_books(first_book(home), first);
    for (var pair = 0u; pair < job.pairs; pair++) {
        let both = chances(pairs[pair]);
        books[first + job.book_words + 2u * pair] = both.x;
        books[first + job.book_words + 2u * pair + 1u] = both.y;
    }
}

fn score_exit() {
    let group = photon.index % GROUPS;
    if SCORING == BY_RECEIVERS {
        record_exit();
    } else if SCORING == BY_RINGS {
        add_to_sum(LEDGER_SUMS + select(job.rings, ring(), photon.side == TOP) * GROUPS + group, photon.weight);
    } else {
        let angle = bin(acos(min(photon.uz, 1.0)) / (0.25 * TAU) * f32(job.angles), job.angles);
        add_to_sum(LEDGER_SUMS + photon.side * GROUPS + group, photon.weight);
        add_to_sum(LEDGER_SUMS + 2u * GROUPS + (photon.side * job.rings + ring()) * job.angles + angle, photon.weight);
    }
}

// Its fate is the account of the ledger that takes its weight.
fn end_photon() {
    if photon.fate == ESCAPED && photon.weight > 0.0 {
        score_exit();
    }
    add_to_sum(photon.fate, photon.weight);
    add_to_sum(ABSORBED, photon.unbooked_weight - photon.weight);
    add_to_sum(ROULETTE_WON, photon.won_weight);
    add_to_sum(COLLISIONS, f32(photon.collisions - photon.booked_collisions));
    photon.fate = VACANT;
}
