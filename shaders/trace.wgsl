// The kernel. Each thread takes a new photon when its own has ended, and leaves the one in flight for the next
// dispatch. A dispatch ends only between rounds, so where it ends changes nothing.

// False if the host has no photon left for now.
fn refill() -> bool {
    if SCORING == BY_RECEIVERS && photon.waiting > 0u {
        take_from_bank();
        return true;
    }
    let index = atomicAdd(&totals[NEXT_PHOTON], 1u);
    if index < job.launch_limit {
        launch(index);
    }
    return index < job.launch_limit;
}

fn run_round() {
    for (var steps = 0u; steps < job.window_steps && photon.fate == IN_FLIGHT; steps++) {
        take_step();
    }
    photon.steps += job.window_steps;
    settle_weight();
    if photon.fate == IN_FLIGHT {
        apply_weight_window();
    }
    if photon.fate != IN_FLIGHT {
        end_photon();
    }
}

// Mesa's software device cuts every loop short once a thread has made 65,535 turns in all. The host keeps far
// below that, and this would show if it had not.
fn loops_still_run() -> bool {
    var turns = 0u;
    for (var turn = 0u; turn < job.window_steps; turn++) {
        turns = 3u * turns + 1u;
    }
    return turns > 1u;
}

@compute @workgroup_size(WORKGROUP_THREADS)
fn trace(@builtin(global_invocation_id) thread: vec3u, @builtin(local_invocation_index) lane: u32) {
    clear_local_sums(lane);
    home = thread.x * (1u + job.bank_depth);
    photon = photons[home];
    place_in(photon.row);
    must_pause = atomicLoad(&totals[RECORDS]) > job.record_room;
    for (var rounds = 0u; rounds < job.rounds && !must_pause; rounds++) {
        if photon.fate == VACANT && !refill() {
            break;
        }
        run_round();
    }
    photons[home] = photon;
    if photon.fate != VACANT || photon.waiting > 0u {
        atomicAdd(&totals[BUSY_THREADS], 1u);
        atomicMax(&totals[OLDEST_PHOTON_INVERTED], ~photon.index);
    }
    hand_in_local_sums(lane);
    if !loops_still_run() {
        atomicOr(&totals[FAULTS], LOOP_FAULT);
    }
}
