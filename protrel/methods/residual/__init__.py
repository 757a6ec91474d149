"""What "dc" adds to connectivity and the capacity shortage, by importance sampling."""
