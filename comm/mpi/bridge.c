//go:build !nompi

#include "bridge.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

#define LOCKED(call) do { pthread_mutex_lock(&lock); call; pthread_mutex_unlock(&lock); } while (0)

// Times are in nanoseconds. MPI's own waits spin, which would take the core from
// threads that count; ours nap, but only briefly while bulk data is under way,
// because MPI moves it only when polled.
enum { SPIN = 50000, BULK_NAP = 20000, IDLE_NAP = 2000000, SERVER_NAP = 250000 };
enum { BULK_BYTES = 32768 };
enum { TAG_DATA, TAG_ASK, TAG_TICKET };

static int64_t now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec * INT64_C(1000000000) + t.tv_nsec;
}

// nap sleeps for a fraction of the time already waited, which bounds the relative delay.
static void nap(int64_t waited, int64_t shortest, int64_t longest) {
	int64_t length = shortest + waited / 16;
	struct timespec t = {0, length < longest ? length : longest};
	nanosleep(&t, NULL);
}

static void await(MPI_Request *requests, int n, int64_t longest_nap) {
	int64_t start = now();
	for (int i = 0; i < n;) {
		int done;
		LOCKED(MPI_Test(&requests[i], &done, MPI_STATUS_IGNORE));
		if (done) {
			i++;
		} else if (now() - start > SPIN) {
			nap(now() - start, 0, longest_nap);
		}
	}
}

static void barrier(MPI_Comm c) {
	MPI_Request request;
	LOCKED(MPI_Ibarrier(c, &request));
	await(&request, 1, IDLE_NAP);
}

// pace returns the longest nap for a collective of this size. Before a large
// one it waits, at leisure, until every rank has arrived.
static int64_t pace(MPI_Comm c, int64_t bytes) {
	if (bytes < BULK_BYTES) return IDLE_NAP;
	barrier(c);
	return BULK_NAP;
}

int xicov_init(void) {
	// MPICH installs a handler for SIGUSR1 without SA_ONSTACK, which is fatal to Go.
	struct sigaction go_handler;
	int provided;
	sigaction(SIGUSR1, NULL, &go_handler);
	MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided);
	sigaction(SIGUSR1, &go_handler, NULL);
	return provided >= MPI_THREAD_SERIALIZED;
}

void xicov_finalize(void) {
	barrier(MPI_COMM_WORLD);
	LOCKED(MPI_Finalize());
}

void xicov_abort(int status) { LOCKED(MPI_Abort(MPI_COMM_WORLD, status)); }

void xicov_library(char *name) {
	int length;
	LOCKED(MPI_Get_library_version(name, &length));
}

MPI_Comm xicov_world(void) { return MPI_COMM_WORLD; }

void xicov_place(MPI_Comm c, int *rank, int *size) { LOCKED(MPI_Comm_rank(c, rank); MPI_Comm_size(c, size)); }

MPI_Comm xicov_split(MPI_Comm c, int color) {
	MPI_Comm child;
	barrier(c); // the split blocks with the lock held, so nobody may still be waiting for a ticket
	LOCKED(MPI_Comm_split(c, color, 0, &child));
	return child;
}

void xicov_free(MPI_Comm c) { LOCKED(MPI_Comm_free(&c)); }

static void broadcast(MPI_Comm c, int root, void *data, int bytes, int64_t longest_nap) {
	MPI_Request request;
	LOCKED(MPI_Ibcast(data, bytes, MPI_BYTE, root, c, &request));
	await(&request, 1, longest_nap);
}

void xicov_broadcast(MPI_Comm c, int root, void *data, int bytes) { broadcast(c, root, data, bytes, pace(c, bytes)); }

void xicov_allgather(MPI_Comm c, void *mine, void *all, int bytes) {
	MPI_Request request;
	int64_t longest_nap = pace(c, bytes);
	LOCKED(MPI_Iallgather(mine, bytes, MPI_BYTE, all, bytes, MPI_BYTE, c, &request));
	await(&request, 1, longest_nap);
}

void xicov_alltoall(MPI_Comm c, int64_t *send, int64_t *recv) {
	MPI_Request request;
	barrier(c);
	LOCKED(MPI_Ialltoall(send, 1, MPI_INT64_T, recv, 1, MPI_INT64_T, c, &request));
	await(&request, 1, BULK_NAP);
}

void xicov_exchange(MPI_Comm c, xicov_message *messages, int n) {
	MPI_Request *requests = malloc((n + 1) * sizeof *requests);
	if (!requests) xicov_abort(1);
	barrier(c);
	for (int i = 0; i < n; i++) {
		xicov_message m = messages[i];
		if (m.incoming) {
			LOCKED(MPI_Irecv(m.data, m.bytes, MPI_BYTE, m.peer, TAG_DATA, c, &requests[i]));
		} else {
			LOCKED(MPI_Isend(m.data, m.bytes, MPI_BYTE, m.peer, TAG_DATA, c, &requests[i]));
		}
	}
	await(requests, n, BULK_NAP);
	free(requests);
}

static MPI_Op operation(int op) { return op == XICOV_SUM ? MPI_SUM : op == XICOV_MIN ? MPI_MIN : MPI_MAX; }

void xicov_reduce_int64(MPI_Comm c, int op, int64_t *values, int n) {
	MPI_Request request;
	int64_t longest_nap = pace(c, n * sizeof *values);
	LOCKED(MPI_Iallreduce(MPI_IN_PLACE, values, n, MPI_INT64_T, operation(op), c, &request));
	await(&request, 1, longest_nap);
}

// An allreduce need not round alike on all ranks; a reduce and a broadcast do.
void xicov_reduce_float64(MPI_Comm c, int op, double *values, int n) {
	MPI_Request request;
	int rank, size;
	xicov_place(c, &rank, &size);
	int64_t longest_nap = pace(c, n * sizeof *values);
	LOCKED(MPI_Ireduce(rank ? (void *)values : MPI_IN_PLACE, rank ? NULL : values, n, MPI_DOUBLE, operation(op), 0, c, &request));
	await(&request, 1, longest_nap);
	broadcast(c, 0, values, n * sizeof *values, longest_nap);
}

void xicov_send_note(MPI_Comm c, int peer, int tag) {
	MPI_Request request;
	LOCKED(MPI_Isend(NULL, 0, MPI_BYTE, peer, tag, c, &request); MPI_Request_free(&request));
}

int xicov_take_note(MPI_Comm c, int *peer, int *tag) {
	int found = 0;
	MPI_Status status;
	pthread_mutex_lock(&lock);
	// The first probe may only move the note from the network to the queue.
	for (int probe = 0; probe < 2 && !found; probe++) MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, c, &found, &status);
	if (found) {
		*peer = status.MPI_SOURCE;
		*tag = status.MPI_TAG;
		MPI_Recv(NULL, 0, MPI_BYTE, *peer, *tag, c, MPI_STATUS_IGNORE);
	}
	pthread_mutex_unlock(&lock);
	return found;
}

// Rank 0 serves tickets from a thread of its own. One-sided MPI would stall over
// TCP while rank 0 computes, and a goroutine would queue behind the counting.
struct xicov_tickets {
	MPI_Comm comm;
	int rank, size;
	pthread_t server;
	atomic_llong taken;
	atomic_int closing;
};

static void *serve(void *argument) {
	xicov_tickets *t = argument;
	for (int64_t last = now(); !t->closing;) {
		int peer, tag;
		if (!xicov_take_note(t->comm, &peer, &tag)) {
			nap(now() - last, SERVER_NAP, IDLE_NAP);
			continue;
		}
		MPI_Request request;
		int64_t ticket = t->taken++;
		LOCKED(MPI_Isend(&ticket, 1, MPI_INT64_T, peer, TAG_TICKET, t->comm, &request));
		await(&request, 1, IDLE_NAP);
		last = now();
	}
	return NULL;
}

xicov_tickets *xicov_tickets_open(MPI_Comm c) {
	xicov_tickets *t = calloc(1, sizeof *t);
	if (!t) xicov_abort(1);
	t->comm = xicov_split(c, 0);
	xicov_place(c, &t->rank, &t->size);
	if (t->rank > 0 || t->size == 1) return t;

	sigset_t all, before; // the server inherits the mask, and leaves signals to Go's threads
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	if (pthread_create(&t->server, NULL, serve, t)) xicov_abort(1);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return t;
}

int64_t xicov_tickets_next(xicov_tickets *t) {
	if (t->rank == 0) return t->taken++;
	int64_t ticket;
	MPI_Request request;
	LOCKED(MPI_Irecv(&ticket, 1, MPI_INT64_T, 0, TAG_TICKET, t->comm, &request));
	xicov_send_note(t->comm, 0, TAG_ASK);
	await(&request, 1, IDLE_NAP);
	return ticket;
}

void xicov_tickets_close(xicov_tickets *t) {
	barrier(t->comm);
	t->closing = 1;
	if (t->rank == 0 && t->size > 1) pthread_join(t->server, NULL);
	xicov_free(t->comm);
	free(t);
}
