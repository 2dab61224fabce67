document.write(location.hash + "a");
